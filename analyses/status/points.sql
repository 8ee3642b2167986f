-- One row is a stock to judge, with its adopted reference points or the unit of its estimated ones.
SELECT
    stock, 'adopted_points' AS points_from, lrp, usr, tr, rr, unit, judged_on,
    source_file, source_sheet, source_row
FROM raw.adopted_points
WHERE $reference_points IS NULL
UNION ALL
SELECT
    stock, 'stocks', lrp_eggs, NULL, NULL, NULL, 'eggs', NULL, source_file, source_sheet, source_row
FROM raw.stocks
WHERE $reference_points IS NULL AND lrp_eggs IS NOT NULL
    AND stock NOT IN (SELECT stock FROM raw.adopted_points)
    AND stock IN (SELECT stock FROM raw.return_methods)
UNION ALL
SELECT stock, analysis, estimate, NULL, NULL, NULL, unit, NULL, NULL, NULL, NULL
FROM results.reference_points
WHERE analysis = $reference_points AND quantity = 'lrp'
