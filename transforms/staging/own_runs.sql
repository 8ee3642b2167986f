-- row: One row is a salmon stock's own run of one size group, in each year from its first to its
--   last, so that a gap shows.
-- stocks: separate
-- column missing_because: Why there is no estimate.
WITH spans AS (
    SELECT
        stock, life_stage, size_group,
        min(min(year)) OVER (PARTITION BY stock, life_stage) AS first_year,
        max(max(year)) OVER (PARTITION BY stock, life_stage) AS last_year
    FROM staging.sized_estimates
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
    ANTI JOIN staging.sized_estimates AS found
        ON found.stock = expected.stock AND found.year = expected.year
        AND found.life_stage = expected.life_stage AND found.size_group = expected.size_group
    LEFT JOIN staging.assumed_years AS methods
        ON methods.assumption = 'return_methods' AND methods.stock = expected.stock
        AND methods.year = expected.year AND methods.life_stage = expected.life_stage
        AND coalesce(methods.size_group, expected.size_group) = expected.size_group
    WHERE coalesce(methods.method, '') NOT IN ('none', 'branches')
)

SELECT
    stock, year, life_stage, size_group, method, analysis, fish, se, shared_se, q05, q95,
    removed, exploitation_rate, note,
    CASE
        WHEN fish IS NOT NULL THEN NULL
        WHEN is_unfished THEN 'nobody fished, so the catch says nothing of the run'
        WHEN method IN ('mark_recapture', 'angling_effort')
            THEN concat('no analysis with model = "', method, '" gave one (see results.fits)')
        ELSE concat('the data for the method ', method, ' are incomplete')
    END AS missing_because,
    source_file, source_row
FROM staging.sized_estimates
UNION ALL
SELECT
    stock, year, life_stage, size_group, method, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL,
    NULL,
    coalesce('there are no data for the method ' || method, 'no row of return_methods covers it'),
    NULL, NULL
FROM gaps
