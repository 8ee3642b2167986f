-- row: One row is the run of adult salmon of one size group into a river, or of smolts out of it, in one year.
-- key: stock, year, life_stage, size_group
-- column size_group: Small, large, or all where the run is not split by size.
-- column method: The estimator that return_methods chooses.
-- column analysis: The analysis that fitted the run, for the methods mark_recapture and angling_effort.
-- column fish: The run where it is counted, as a median. Missing in a year without an estimate.
-- column se: Its standard error; over `fish`, the standard deviation of the run's logarithm. Missing if unknown.
-- column shared_se: The part of that error which both size groups share.
-- column q05: The 5th percentile.
-- column q95: The 95th percentile.
-- column removed: Fish taken out at the marking trap, which are part of the run.
-- column exploitation_rate: The assumed angling exploitation rate behind the estimate.
-- column note: What exploitation_rates says of that rate.
-- column stock_is_sized: Whether the stock's runs of this life stage are split by size.
-- column missing_because: Why there is no estimate.
-- audit: analysis IS NULL OR analysis IN (SELECT analysis FROM results.modelled_returns)
--   else: The analyses {analysis} each estimate the run of {stock} in {year}. Name one in return_methods.
-- audit: size_group <> 'all' OR stock_is_sized IS NOT TRUE
--   else: The run of {stock} in {year} is not split into small and large salmon, as its other runs are ({source_file},
--     row {source_row}). Give the sizes, or the method none for that year.
-- warn: fish IS NOT NULL
--   else: {stock} has no estimate of its {life_stage} run ({size_group}) in {year}: {missing_because}. The year is left
--     out.
WITH candidates AS (
    SELECT e.*, m.size_group AS method_size, m.analysis AS named_analysis
    FROM staging.return_estimates AS e
    JOIN raw.return_methods AS m
        ON m.stock = e.stock AND m.life_stage = e.life_stage AND m.method = e.method
        AND e.year BETWEEN coalesce(m.first_year, e.year) AND coalesce(m.last_year, e.year)
        AND (m.size_group IS NULL OR e.size_group IN (m.size_group, 'all'))
    -- A total beside its parts is not needed.
    WHERE e.size_group <> 'all' OR NOT EXISTS (
        SELECT 1 FROM staging.return_estimates AS part
        WHERE part.stock = e.stock AND part.year = e.year AND part.life_stage = e.life_stage
            AND part.method = e.method AND part.size_group <> 'all'
    )
),

fitted AS (
    SELECT
        c.stock, c.year, c.life_stage, c.size_group, c.method,
        string_agg(DISTINCT f.analysis, ' and ' ORDER BY f.analysis) AS analysis,
        max(f.estimate) AS fish,
        max(f.se) AS se,
        max(f.q05) AS q05,
        max(f.q95) AS q95
    FROM candidates AS c
    JOIN results.modelled_returns AS f
        ON f.stock = c.stock AND f.year = c.year AND f.life_stage = c.life_stage AND f.size_group = c.size_group
        AND f.method = c.method AND f.analysis = coalesce(c.named_analysis, f.analysis)
    GROUP BY c.stock, c.year, c.life_stage, c.size_group, c.method
),

chosen AS (
    SELECT
        stock, year, life_stage, size_group, method, c.method_size, f.analysis,
        coalesce(c.fish, f.fish) AS fish,
        -- A fitted run can have a long tail, so its percentiles measure the spread better than its variance does.
        -- That spread is relative, and would make an estimate of none certain.
        coalesce(
            c.se, CASE WHEN f.q05 > 0 AND f.fish > 0 THEN f.fish * ln(f.q95 / f.q05) / (2 * 1.6448536) ELSE f.se END
        ) AS se,
        c.shared_se,
        coalesce(c.q05, f.q05) AS q05,
        coalesce(c.q95, f.q95) AS q95,
        c.removed, c.exploitation_rate, c.note, c.source_file, c.source_row
    FROM candidates AS c
    LEFT JOIN fitted AS f USING (stock, year, life_stage, size_group, method)
),

trap_sizes AS (
    SELECT
        t.stock, t.year, t.life_stage, sizes.size_group,
        coalesce(t.counted_small, 0) + coalesce(t.counted_large, 0) AS sized,
        coalesce(CASE sizes.size_group WHEN 'small' THEN t.counted_small ELSE t.counted_large END, 0)
            / greatest(sized, 1e-9) AS share,
        coalesce(t.fish, 0) AS trapped
    FROM staging.trap_totals AS t
    CROSS JOIN (SELECT 'small' AS size_group UNION ALL SELECT 'large') AS sizes
    QUALIFY count(CASE sizes.size_group WHEN 'small' THEN t.counted_small ELSE t.counted_large END)
        OVER (PARTITION BY t.stock, t.life_stage, sizes.size_group) > 0
),

-- An unsized estimate is split as the trap's sized fish are, which adds the error of that sample.
split AS (
    SELECT
        c.stock, c.year, c.life_stage, coalesce(t.size_group, c.size_group) AS size_group, c.method, c.analysis,
        c.fish * coalesce(t.share, 1) AS fish,
        sqrt(power(c.se * coalesce(t.share, 1), 2)
            + coalesce(t.share * (1 - t.share) * c.fish * greatest(c.fish / nullif(t.sized, 0) - 1, 0), 0)) AS se,
        -- A year's good or poor angling is shared by both size groups.
        coalesce(c.se * t.share, CASE c.method WHEN 'angling_effort' THEN c.se ELSE c.shared_se END) AS shared_se,
        CASE WHEN t.share IS NULL THEN c.q05 END AS q05,
        CASE WHEN t.share IS NULL THEN c.q95 END AS q95,
        c.removed * coalesce(t.share, 1) AS removed,
        c.exploitation_rate, c.note, c.source_file, c.source_row
    FROM chosen AS c
    LEFT JOIN trap_sizes AS t
        ON t.stock = c.stock AND t.year = c.year AND t.life_stage = c.life_stage
        AND c.size_group = 'all' AND c.method <> 'supplied' AND (t.sized > 0 OR t.trapped = 0)
    WHERE coalesce(t.size_group = c.method_size, TRUE)
),

-- Every year between a stock's first and last has a row, so that a gap shows.
spans AS (
    SELECT
        stock,
        life_stage,
        size_group,
        min(min(year)) OVER (PARTITION BY stock, life_stage) AS first_year,
        max(max(year)) OVER (PARTITION BY stock, life_stage) AS last_year
    FROM split
    GROUP BY stock, life_stage, size_group
    QUALIFY size_group <> 'all' OR count(*) OVER (PARTITION BY stock, life_stage) = 1
),

expected AS (
    SELECT stock, CAST(unnest(generate_series(first_year, last_year)) AS INTEGER) AS year, life_stage, size_group
    FROM spans
),

gaps AS (
    SELECT x.stock, x.year, x.life_stage, x.size_group, m.method
    FROM expected AS x
    LEFT JOIN split AS s
        ON s.stock = x.stock AND s.year = x.year AND s.life_stage = x.life_stage AND s.size_group = x.size_group
    LEFT JOIN raw.return_methods AS m
        ON m.stock = x.stock AND m.life_stage = x.life_stage
        AND x.year BETWEEN coalesce(m.first_year, x.year) AND coalesce(m.last_year, x.year)
        AND coalesce(m.size_group, x.size_group) = x.size_group
    WHERE s.stock IS NULL AND coalesce(m.method, '') NOT IN ('none', 'branches')
),

own_runs AS (
    SELECT
        stock, year, life_stage, size_group, method, analysis, fish, se, shared_se, q05, q95, removed,
        exploitation_rate, note,
        CASE
            WHEN fish IS NOT NULL THEN NULL
            WHEN method IN ('mark_recapture', 'angling_effort')
                THEN concat('no analysis with model = "', method, '" gave one (see results.fits)')
            ELSE concat('the data for the method ', method, ' are incomplete (', source_file, ', row ', source_row, ')')
        END AS missing_because,
        source_file, source_row
    FROM split
    UNION ALL
    SELECT stock, year, life_stage, size_group, method, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL,
        coalesce('there are no data for the method ' || method, 'no row of return_methods covers it'), NULL, NULL
    FROM gaps
),

branches AS (
    SELECT stock, from_stock, count(*) OVER (PARTITION BY stock) AS branch_count
    FROM staging.salmon_assumptions
    WHERE assumption = 'stocks'
),

branch_runs AS (
    SELECT
        b.stock, r.year, r.life_stage, r.size_group, r.fish, r.se, r.shared_se, r.removed, r.source_file, r.source_row,
        count(DISTINCT b.from_stock) OVER (PARTITION BY b.stock, r.year, r.life_stage) = b.branch_count AS all_report
    FROM branches AS b
    JOIN own_runs AS r ON r.stock = b.from_stock
    JOIN raw.return_methods AS m
        ON m.stock = b.stock AND m.life_stage = r.life_stage AND m.method = 'branches'
        AND r.year BETWEEN coalesce(m.first_year, r.year) AND coalesce(m.last_year, r.year)
        AND coalesce(m.size_group, r.size_group) = r.size_group
),

runs AS (
    SELECT * FROM own_runs
    UNION ALL
    SELECT
        stock, year, life_stage, size_group, 'branches', NULL,
        CASE WHEN bool_and(all_report AND fish IS NOT NULL) THEN sum(fish) END,
        CASE WHEN bool_and(all_report AND se IS NOT NULL) THEN sqrt(sum(se * se)) END,
        sqrt(sum(shared_se * shared_se)), NULL, NULL, sum(removed), NULL, NULL,
        CASE WHEN NOT bool_and(all_report AND fish IS NOT NULL) THEN 'one of its branches has none' END,
        min(source_file), first(source_row ORDER BY source_file, source_row)
    FROM branch_runs
    GROUP BY stock, year, life_stage, size_group
)

SELECT
    stock, year, life_stage, size_group, method, analysis, fish,
    CASE WHEN fish IS NOT NULL THEN se END AS se,
    CASE WHEN fish IS NOT NULL AND runs.se IS NOT NULL THEN shared_se END AS shared_se,
    coalesce(q05, CASE WHEN fish > 0 THEN fish * exp(-1.6448536 * runs.se / fish) END) AS q05,
    coalesce(q95, CASE WHEN fish > 0 THEN fish * exp(1.6448536 * runs.se / fish) END) AS q95,
    removed, exploitation_rate, note,
    stock_is_sized, missing_because, source_file, source_row
FROM runs
JOIN (
    SELECT stock, life_stage, bool_or(size_group <> 'all') AS stock_is_sized FROM runs GROUP BY stock, life_stage
) AS stocks USING (stock, life_stage)
