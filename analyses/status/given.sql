-- One row is a year's abundance or removal rate as it was given, or a size group's part of one.
WITH counts AS (
    SELECT
        stock, 'returns' AS origin, 'returns' AS stage, 'returns' AS series, year, size_group, fish,
        se, q025, q05, q25, q75, q95, q975, source_file, source_sheet, source_row
    FROM raw.returns
    WHERE life_stage = 'adult'
        AND stock NOT IN (SELECT stock FROM raw.return_methods WHERE life_stage = 'adult')
    UNION ALL
    SELECT
        stock, 'spawner_counts',
        CASE WHEN NOT relative AND series = coalesce($series, series) THEN 'spawners' END,
        series, year, size_group, fish, coalesce(cv * fish, se), NULL, NULL, NULL, NULL, NULL, NULL,
        source_file, source_sheet, source_row
    FROM raw.spawner_counts
    WHERE fish IS NOT NULL
),

sized AS (
    SELECT
        *,
        count(size_group) OVER (PARTITION BY stock, origin, series, year) AS parts,
        bool_or(size_group IS NULL) OVER (PARTITION BY stock, origin, series, year) AS has_total,
        count(DISTINCT coalesce(size_group, 'all')) OVER (PARTITION BY stock, origin, series)
            AS kinds
    FROM counts
)

-- One size group is a whole run only where the series never has anything else.
SELECT
    stock, origin, stage, 'fish' AS unit, year, series,
    has_total OR parts = 2 OR kinds = 1 AS is_whole,
    fish AS estimate, se, q025, q05, q25, q75, q95, q975, source_file, source_sheet, source_row
FROM sized
WHERE (size_group IS NULL) = (has_total AND parts < 2)
UNION ALL
SELECT
    stock, 'blank', NULL, NULL, year, series, FALSE, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL,
    source_file, source_sheet, source_row
FROM raw.spawner_counts
WHERE fish IS NULL AND NOT relative AND series = coalesce($series, series) AND $index IS NULL
UNION ALL
SELECT
    stock, CASE WHEN value IS NULL THEN 'blank' ELSE 'indices' END,
    NULL, NULL, year, name, TRUE, value, se, NULL, NULL, NULL, NULL, NULL, NULL,
    source_file, source_sheet, source_row
FROM raw.indices
WHERE name = $index
UNION ALL
SELECT
    stock, 'spawner_biomass', 'spawners', 'kg', year, 'ssb', TRUE, ssb_kg, ssb_kg_se,
    NULL, NULL, NULL, NULL, NULL, NULL, source_file, source_sheet, source_row
FROM raw.spawner_biomass
WHERE ssb_kg IS NOT NULL
UNION ALL
SELECT
    stock, 'spawner_biomass', 'returns', 'kg', year, 'run_biomass', TRUE,
    ssb_kg / (1 - exploitation_rate), NULL,
    NULL, NULL, NULL, NULL, NULL, NULL, source_file, source_sheet, source_row
FROM raw.spawner_biomass
WHERE ssb_kg IS NOT NULL AND exploitation_rate < 1
UNION ALL
SELECT
    stock, 'spawner_biomass', 'rate', 'proportion', year, 'exploitation_rate', TRUE,
    exploitation_rate, exploitation_rate_se,
    NULL, NULL, NULL, NULL, NULL, NULL, source_file, source_sheet, source_row
FROM raw.spawner_biomass
WHERE exploitation_rate IS NOT NULL
UNION ALL
SELECT
    stock, 'analysis',
    CASE quantity WHEN 'exploitation_rate' THEN 'rate' WHEN 'run_biomass' THEN 'returns'
        ELSE 'spawners' END,
    unit, year, quantity, TRUE, estimate, se, NULL, q05, q25, q75, q95, NULL, NULL, NULL, NULL
FROM results.series
WHERE analysis = coalesce($abundance_from, $reference_points) AND estimate IS NOT NULL
    AND quantity IN ('ssb', 'run_biomass', 'spawners', 'exploitation_rate') AND unit <> 'eggs'
