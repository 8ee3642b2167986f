-- row: One row is a salmon assumption in one of the years that its period covers. The columns of
--   the other assumptions are missing.
-- stocks: separate
-- calendar: staging.salmon_years
-- column assumption: The table that the row is from.
-- column year: The year.
-- column size_group: The size group; missing for both.
-- column years_averaged: The column years of sample_rules.
WITH periods AS (
    SELECT
        'return_methods' AS assumption, stock, first_year, last_year, size_group, source_file,
        source_row, life_stage, method, site, missed_days, analysis
    FROM raw.return_methods
    UNION ALL BY NAME
    SELECT
        'exploitation_rates' AS assumption, stock, first_year, last_year, size_group, source_file,
        source_row, exploitation_rate, exploitation_rate_se, proportion_retained, note
    FROM raw.exploitation_rates
    UNION ALL BY NAME
    SELECT
        'release_mortality' AS assumption, stock, first_year, last_year, size_group, source_file,
        source_row, mortality
    FROM raw.release_mortality
    UNION ALL BY NAME
    SELECT
        'fisheries' AS assumption, stock, first_year, last_year, size_group, source_file,
        source_row, fishery, timing, from_stock, stock_share, mean_weight_kg, proportion_large
    FROM raw.fisheries
    UNION ALL BY NAME
    SELECT
        'fecundity' AS assumption, stock, first_year, last_year, size_group, source_file,
        source_row, eggs_per_fish, eggs_per_female, log_intercept, length_exponent, fork_length_mm,
        proportion_female
    FROM raw.fecundity
    UNION ALL BY NAME
    SELECT
        'sample_rules' AS assumption, stock, first_year, last_year, size_group, source_file,
        source_row, life_stage, trait, rule, years AS years_averaged, from_stock, from_site,
        min_fish, all_years
    FROM raw.sample_rules
),

calendar AS (
    SELECT stock, CAST(unnest(generate_series(first_year, last_year)) AS INTEGER) AS year
    FROM staging.salmon_years
)

SELECT calendar.year, periods.* EXCLUDE (first_year, last_year)
FROM periods
JOIN calendar ON calendar.stock = periods.stock
WHERE calendar.year
    BETWEEN coalesce(periods.first_year, calendar.year)
        AND coalesce(periods.last_year, calendar.year)
