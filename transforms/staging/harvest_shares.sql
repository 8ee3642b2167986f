-- row: One row is a harvest of salmon that the table fisheries does not share out rightly.
-- stocks: pooled
-- column harvest: The harvest in words, with its fishery.
-- column problem: uncovered, over_one or of_a_sum.
-- audit: problem <> 'uncovered'
--   else: {place}, column fishery: no row of fisheries covers the {harvest} of {stock} in {years}.
--   remedy: Add one, with stock_share = 0 if it is to be left out.
-- audit: problem <> 'over_one'
--   else: {place}: the shares that fisheries takes of the {harvest} of {stock} in {years} add up to
--     more than 1.
-- audit: problem <> 'of_a_sum'
--   else: {place}: {stock} is summed from its branches in {years}.
--   remedy: Share this harvest among them, with from_stock and stock_share in fisheries.
WITH taken AS (
    SELECT
        harvests.stock, harvests.year, harvests.fishery, harvests.source_file, harvests.source_row,
        count(fisheries.stock) AS takers,
        count(fisheries.stock) FILTER (WHERE fisheries.stock <> harvests.stock) AS borrowers,
        sum(coalesce(fisheries.stock_share, 1)) AS shares
    FROM raw.harvests AS harvests
    LEFT JOIN staging.assumed_years AS fisheries
        ON fisheries.assumption = 'fisheries' AND fisheries.year = harvests.year
        AND coalesce(fisheries.from_stock, fisheries.stock) = harvests.stock
        AND (fisheries.fishery IS NULL OR fisheries.fishery = harvests.fishery)
        AND (fisheries.size_group IS NULL OR fisheries.size_group = harvests.size_group)
    WHERE harvests.stock IN (
        SELECT stock FROM raw.return_methods WHERE life_stage = 'adult'
        UNION ALL
        SELECT from_stock FROM raw.fisheries
    )
    GROUP BY
        harvests.stock, harvests.year, harvests.fishery, harvests.size_group, harvests.source_file,
        harvests.source_sheet, harvests.source_row
),

sums AS (
    SELECT DISTINCT stock, year
    FROM staging.assumed_years
    WHERE assumption = 'return_methods' AND method = 'branches' AND life_stage = 'adult'
)

SELECT
    taken.stock, taken.year,
    concat(taken.fishery || ' ', 'harvest') AS harvest,
    CASE
        WHEN takers = 0 THEN 'uncovered'
        WHEN shares > 1 + 1e-9 THEN 'over_one'
        WHEN sums.stock IS NOT NULL AND borrowers = 0 AND shares > 0 THEN 'of_a_sum'
    END AS problem,
    source_file, source_row
FROM taken
LEFT JOIN sums ON sums.stock = taken.stock AND sums.year = taken.year
WHERE problem IS NOT NULL
