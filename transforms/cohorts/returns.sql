-- row: One row is the run of adult salmon of one size group into a river, or of smolts out of it,
--   in one year.
-- key: stock, year, life_stage, size_group
-- stocks: linked by staging.branches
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
-- audit: analysis IS NULL OR analysis IN (SELECT analysis FROM results.modelled_returns)
--   else: The analyses {analysis} each estimate the run of {stock} in {year}. Name one in
--     return_methods.
-- audit: size_group <> 'all' OR stock_is_sized IS NOT TRUE
--   else: The run of {stock} in {year} is not split into small and large salmon, as its other runs
--     are ({source_file}, row {source_row}). Give the sizes, or the method none for that year.
-- warn: fish IS NOT NULL
--   else: {stock} has no estimate of its {life_stage} run ({size_group}) in {year}:
--     {missing_because}. The year is left out.
WITH candidates AS (
    SELECT estimates.*, methods.size_group AS method_size, methods.analysis AS named_analysis
    FROM staging.return_estimates AS estimates
    JOIN raw.return_methods AS methods
        ON methods.stock = estimates.stock AND methods.life_stage = estimates.life_stage
        AND methods.method = estimates.method
        AND estimates.year
            BETWEEN coalesce(methods.first_year, estimates.year)
                AND coalesce(methods.last_year, estimates.year)
        AND (methods.size_group IS NULL OR estimates.size_group IN (methods.size_group, 'all'))
    -- A total beside its parts is not needed.
    WHERE estimates.size_group <> 'all' OR NOT EXISTS (
        SELECT 1
        FROM staging.return_estimates AS part
        WHERE part.stock = estimates.stock AND part.year = estimates.year
            AND part.life_stage = estimates.life_stage AND part.method = estimates.method
            AND part.size_group <> 'all'
    )
),

fitted AS (
    SELECT
        candidates.stock, candidates.year, candidates.life_stage, candidates.size_group,
        candidates.method,
        string_agg(DISTINCT modelled.analysis, ' and ' ORDER BY modelled.analysis) AS analysis,
        max(modelled.estimate) AS fish,
        max(modelled.se) AS se,
        max(modelled.q05) AS q05,
        max(modelled.q95) AS q95
    FROM candidates
    JOIN results.modelled_returns AS modelled
        ON modelled.stock = candidates.stock AND modelled.year = candidates.year
        AND modelled.life_stage = candidates.life_stage
        AND modelled.size_group = candidates.size_group AND modelled.method = candidates.method
        AND modelled.analysis = coalesce(candidates.named_analysis, modelled.analysis)
    GROUP BY
        candidates.stock, candidates.year, candidates.life_stage, candidates.size_group,
        candidates.method
),

chosen AS (
    SELECT
        stock, year, life_stage, size_group, method, candidates.method_size, fitted.analysis,
        coalesce(candidates.fish, fitted.fish) AS fish,
        -- A fitted run can have a long tail, so its percentiles measure the spread better than its
        -- variance does. That spread is relative, and would make an estimate of none certain.
        coalesce(
            candidates.se,
            CASE
                WHEN fitted.q05 > 0 AND fitted.fish > 0
                    THEN fitted.fish * ln(fitted.q95 / fitted.q05) / (2 * 1.6448536)
                ELSE fitted.se
            END
        ) AS se,
        candidates.shared_se,
        coalesce(candidates.q05, fitted.q05) AS q05,
        coalesce(candidates.q95, fitted.q95) AS q95,
        candidates.removed, candidates.exploitation_rate, candidates.note, candidates.source_file,
        candidates.source_row
    FROM candidates
    LEFT JOIN fitted USING (stock, year, life_stage, size_group, method)
),

trap_sizes AS (
    SELECT
        traps.stock, traps.year, traps.life_stage, sizes.size_group,
        coalesce(traps.counted_small, 0) + coalesce(traps.counted_large, 0) AS sized,
        coalesce(
            CASE sizes.size_group
                WHEN 'small' THEN traps.counted_small
                ELSE traps.counted_large
            END,
            0
        ) / greatest(sized, 1e-9) AS share,
        coalesce(traps.fish, 0) AS trapped
    FROM staging.trap_totals AS traps
    CROSS JOIN (SELECT 'small' AS size_group UNION ALL SELECT 'large') AS sizes
    QUALIFY count(
        CASE sizes.size_group WHEN 'small' THEN traps.counted_small ELSE traps.counted_large END
    ) OVER (PARTITION BY traps.stock, traps.life_stage, sizes.size_group) > 0
),

-- An unsized estimate is split as the trap's sized fish are, which adds the error of that sample.
split AS (
    SELECT
        chosen.stock, chosen.year, chosen.life_stage,
        coalesce(sizes.size_group, chosen.size_group) AS size_group,
        chosen.method, chosen.analysis,
        chosen.fish * coalesce(sizes.share, 1) AS fish,
        sqrt(
            power(chosen.se * coalesce(sizes.share, 1), 2)
                + coalesce(
                    sizes.share * (1 - sizes.share) * chosen.fish
                        * greatest(chosen.fish / nullif(sizes.sized, 0) - 1, 0),
                    0
                )
        ) AS se,
        -- A year's good or poor angling is shared by both size groups.
        coalesce(
            chosen.se * sizes.share,
            CASE chosen.method WHEN 'angling_effort' THEN chosen.se ELSE chosen.shared_se END
        ) AS shared_se,
        CASE WHEN sizes.share IS NULL THEN chosen.q05 END AS q05,
        CASE WHEN sizes.share IS NULL THEN chosen.q95 END AS q95,
        chosen.removed * coalesce(sizes.share, 1) AS removed,
        chosen.exploitation_rate, chosen.note, chosen.source_file, chosen.source_row
    FROM chosen
    LEFT JOIN trap_sizes AS sizes
        ON sizes.stock = chosen.stock AND sizes.year = chosen.year
        AND sizes.life_stage = chosen.life_stage AND chosen.size_group = 'all'
        AND chosen.method <> 'supplied' AND (sizes.sized > 0 OR sizes.trapped = 0)
    WHERE coalesce(sizes.size_group = chosen.method_size, TRUE)
),

-- Every year between a stock's first and last has a row, so that a gap shows.
spans AS (
    SELECT
        stock, life_stage, size_group,
        min(min(year)) OVER (PARTITION BY stock, life_stage) AS first_year,
        max(max(year)) OVER (PARTITION BY stock, life_stage) AS last_year
    FROM split
    GROUP BY stock, life_stage, size_group
    QUALIFY size_group <> 'all' OR count(*) OVER (PARTITION BY stock, life_stage) = 1
),

expected AS (
    SELECT
        stock,
        CAST(unnest(generate_series(first_year, last_year)) AS INTEGER) AS year,
        life_stage, size_group
    FROM spans
),

gaps AS (
    SELECT expected.stock, expected.year, expected.life_stage, expected.size_group, methods.method
    FROM expected
    LEFT JOIN split
        ON split.stock = expected.stock AND split.year = expected.year
        AND split.life_stage = expected.life_stage AND split.size_group = expected.size_group
    LEFT JOIN raw.return_methods AS methods
        ON methods.stock = expected.stock AND methods.life_stage = expected.life_stage
        AND expected.year
            BETWEEN coalesce(methods.first_year, expected.year)
                AND coalesce(methods.last_year, expected.year)
        AND coalesce(methods.size_group, expected.size_group) = expected.size_group
    WHERE split.stock IS NULL AND coalesce(methods.method, '') NOT IN ('none', 'branches')
),

own_runs AS (
    SELECT
        stock, year, life_stage, size_group, method, analysis, fish, se, shared_se, q05, q95,
        removed, exploitation_rate, note,
        CASE
            WHEN fish IS NOT NULL THEN NULL
            WHEN method IN ('mark_recapture', 'angling_effort')
                THEN concat('no analysis with model = "', method, '" gave one (see results.fits)')
            ELSE concat(
                'the data for the method ', method, ' are incomplete (', source_file, ', row ',
                source_row, ')'
            )
        END AS missing_because,
        source_file, source_row
    FROM split
    UNION ALL
    SELECT
        stock, year, life_stage, size_group, method, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL,
        NULL,
        coalesce(
            'there are no data for the method ' || method, 'no row of return_methods covers it'
        ),
        NULL, NULL
    FROM gaps
),

branches AS (
    SELECT stock, from_stock, count(*) OVER (PARTITION BY stock) AS branch_count
    FROM staging.salmon_assumptions
    WHERE assumption = 'stocks'
),

branch_runs AS (
    SELECT
        branches.stock, own.year, own.life_stage, own.size_group, own.fish, own.se, own.shared_se,
        own.removed, own.source_file, own.source_row,
        count(DISTINCT branches.from_stock) OVER (
            PARTITION BY branches.stock, own.year, own.life_stage
        ) = branches.branch_count AS all_report
    FROM branches
    JOIN own_runs AS own ON own.stock = branches.from_stock
    JOIN raw.return_methods AS methods
        ON methods.stock = branches.stock AND methods.life_stage = own.life_stage
        AND methods.method = 'branches'
        AND own.year
            BETWEEN coalesce(methods.first_year, own.year) AND coalesce(methods.last_year, own.year)
        AND coalesce(methods.size_group, own.size_group) = own.size_group
),

runs AS (
    SELECT * FROM own_runs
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
    removed, exploitation_rate, note, stock_is_sized, missing_because, source_file, source_row
FROM runs
JOIN (
    SELECT stock, life_stage, bool_or(size_group <> 'all') AS stock_is_sized
    FROM runs
    GROUP BY stock, life_stage
) AS stocks USING (stock, life_stage)
