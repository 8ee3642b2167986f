-- row: One row is the run of adult salmon of one size group into a river, or of smolts out of it,
--   in one year.
-- key: stock, year, life_stage, size_group
-- stocks: linked by staging.branches for staging.own_runs
-- column size_group: Small, large, or all where the run is not split by size.
-- column method: The estimator that return_methods chooses.
-- column analysis: The analysis that fitted the run, for the methods mark_recapture and
--   angling_effort.
-- column fish: The run where it is counted, as a median. Missing in a year without an estimate.
-- column se: Its standard error; over `fish`, the standard deviation of the run's logarithm.
--   Missing if unknown.
-- column shared_se: The part of that error which both size groups share.
-- column q05: The 5th percentile.
-- column q95: The 95th percentile.
-- column removed: Fish taken out at the marking trap, which are part of the run.
-- column exploitation_rate: The assumed angling exploitation rate behind the estimate.
-- column note: What exploitation_rates says of that rate.
-- column stock_is_sized: Whether the stock's runs of this life stage are split by size.
-- column missing_because: Why there is no estimate.
-- column is_skipped: Whether the year has no rows, between two years with an estimate.
-- audit: size_group <> 'all' OR stock_is_sized IS NOT TRUE
--   else: The run of {stock} in {year} is not split into small and large salmon, as its other runs
--     are ({source_file}, row {source_row}). Give the sizes, or the method none for that year.
-- warn: fish IS NOT NULL OR year < max(year) OVER (PARTITION BY stock, life_stage)
--   else: {stock} has no estimate of its latest {life_stage} run, that of {years}:
--     {missing_because}. Its results end with an earlier year.
--   remedy: Give that year's data, or another method for it in return_methods.
--   code: latest_run_unknown
--   reach: year
-- warn: fish IS NOT NULL OR year = max(year) OVER (PARTITION BY stock, life_stage)
--     OR count(fish) OVER (PARTITION BY stock, life_stage, year) = 0
--   else: {stock} has no estimate of its {size_group} salmon in {years}, though it has one of the
--     other size: {missing_because}. Those years are left out, and so are the year classes that
--     need them.
--   remedy: Give those years' data for both size groups, with 0 if there were none.
--   code: run_half_known
--   reach: year
-- warn: NOT is_skipped OR count(fish) OVER (PARTITION BY stock, life_stage, year) > 0
--   else: {stock} has no estimate of its {life_stage} run in {years}, for want of rows, though it
--     has for the years on both sides. Every year class that needs such a year is left out, which
--     can move a curve.
--   remedy: Look for rows that were lost. If the run was not counted, give it the method none.
--   code: run_skips_year
--   reach: year
-- warn: is_skipped OR count(fish) OVER (PARTITION BY stock, life_stage, year) > 0
--     OR year = max(year) OVER (PARTITION BY stock, life_stage)
--   else: {stock} has no estimate of its {life_stage} run in {years}: {missing_because}. Those
--     years are left out, and so are the year classes that need them.
--   remedy: Give those years' data, or the method none for them in return_methods.
--   code: run_unknown
--   severity: note
--   reach: year
WITH branches AS (
    SELECT stock, from_stock, count(*) OVER (PARTITION BY stock) AS branch_count
    FROM staging.branches
),

branch_runs AS (
    SELECT
        branches.stock, own.year, own.life_stage, own.size_group, own.fish, own.se, own.shared_se,
        own.removed, own.source_file, own.source_row,
        count(DISTINCT branches.from_stock) OVER (
            PARTITION BY branches.stock, own.year, own.life_stage
        ) = branches.branch_count AS all_report
    FROM branches
    JOIN staging.own_runs AS own ON own.stock = branches.from_stock
    JOIN staging.assumed_years AS methods
        ON methods.assumption = 'return_methods' AND methods.stock = branches.stock
        AND methods.year = own.year AND methods.life_stage = own.life_stage
        AND methods.method = 'branches'
        AND coalesce(methods.size_group, own.size_group) = own.size_group
),

runs AS (
    SELECT * FROM staging.own_runs
    UNION ALL
    SELECT
        stock, year, life_stage, size_group, 'branches', NULL,
        CASE WHEN bool_and(all_report AND fish IS NOT NULL) THEN sum(fish) END,
        CASE WHEN bool_and(all_report AND se IS NOT NULL) THEN sqrt(sum(se * se)) END,
        sqrt(sum(shared_se * shared_se)),
        NULL, NULL,
        sum(removed),
        NULL, NULL,
        CASE
            WHEN NOT bool_and(all_report AND fish IS NOT NULL) THEN 'one of its branches has none'
        END,
        min(source_file),
        first(source_row ORDER BY source_file, source_row)
    FROM branch_runs
    GROUP BY stock, year, life_stage, size_group
)

SELECT
    stock, year, life_stage, size_group, method, analysis, fish,
    CASE WHEN fish IS NOT NULL THEN se END AS se,
    CASE WHEN fish IS NOT NULL AND runs.se IS NOT NULL THEN shared_se END AS shared_se,
    coalesce(q05, CASE WHEN fish > 0 THEN fish * exp(-1.6448536 * runs.se / fish) END) AS q05,
    coalesce(q95, CASE WHEN fish > 0 THEN fish * exp(1.6448536 * runs.se / fish) END) AS q95,
    removed, exploitation_rate, note, stock_is_sized, missing_because, source_file, source_row,
    fish IS NULL AND source_file IS NULL AND count(fish) OVER (
        PARTITION BY stock, life_stage, size_group ORDER BY year
        RANGE BETWEEN 1 PRECEDING AND 1 FOLLOWING
    ) = 2 AS is_skipped
FROM runs
JOIN (
    SELECT stock, life_stage, bool_or(size_group <> 'all') AS stock_is_sized
    FROM runs
    GROUP BY stock, life_stage
) AS stocks USING (stock, life_stage)
