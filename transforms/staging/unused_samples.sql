-- row: One row is a year's sampled salmon that give no age to a run, or a doubtful one.
-- stocks: separate
-- column problem: no_total_age, no_size, ages_disagree, no_run or no_fecundity.
-- column is_much: Whether the problem touches more than a tenth of the stock's sampled fish.
-- warn: problem <> 'no_total_age' OR NOT is_much
--   else: Sampled salmon of {stock} in {years} have a smolt age or a sea age but not both, and give
--     no age to its runs (from {place}).
--   remedy: Give both, or the total age. A year class cannot be known from one alone.
--   code: ages_incomplete
--   about: cohorts.returns_at_age
-- warn: problem <> 'no_size' OR NOT is_much
--   else: Aged adults of {stock} in {years} have no size_group, and are not used (from {place}).
--   remedy: Give each its size group, as the stock's runs are split by size.
--   code: ages_without_size
--   about: cohorts.returns_at_age
-- warn: problem NOT IN ('no_total_age', 'no_size') OR is_much
--   else: A few sampled salmon of {stock} lack a size group or part of their age, and give no age
--     to its runs ({years}, from {place}).
--   remedy: Fill in what is known.
--   code: some_ages_unused
--   severity: note
--   about: cohorts.returns_at_age
-- warn: problem <> 'ages_disagree' OR NOT is_much
--   else: The age of many adults of {stock} is not smolt_age + sea_age + 1 ({years}, from {place}).
--     The column age is used, so their year class may be out by a year.
--   remedy: Count the total age from the parents' spawning, or leave the column age out.
--   code: total_age_disagrees
--   about: cohorts.returns_at_age
-- warn: problem <> 'ages_disagree' OR is_much
--   else: The age of a few adults of {stock} is not smolt_age + sea_age + 1 ({years}, from
--     {place}). The column age is used.
--   remedy: Check those readings.
--   code: some_ages_disagree
--   severity: note
--   about: cohorts.returns_at_age
-- warn: problem <> 'no_run'
--   else: The samples of {stock} in {years} are of years without a run, and are not used ({place}).
--   remedy: Give those years' runs, or a row of sample_rules that pools the samples.
--   code: samples_without_run
--   severity: note
--   about: cohorts.returns_at_age
-- warn: problem <> 'no_fecundity'
--   else: {stock} has returns and ages, but no row in fecundity, and so no eggs or year classes.
--   remedy: Give it a row in fecundity.
--   code: no_fecundity
--   severity: note
--   about: cohorts.returns_at_age
WITH runs AS (
    SELECT stock, bool_or(stock_is_sized) AS is_sized, list(DISTINCT year) AS years,
        bool_or(method = 'branches') AS is_summed
    FROM cohorts.returns
    WHERE life_stage = 'adult' AND fish IS NOT NULL
    GROUP BY stock
),

adults AS (
    SELECT
        stock, year, fish, source_file, source_row,
        CASE
            WHEN coalesce(age, smolt_age + sea_age) IS NULL
                THEN CASE WHEN coalesce(smolt_age, sea_age) IS NOT NULL THEN 'no_total_age' END
            WHEN size_group IS NULL AND runs.is_sized THEN 'no_size'
            WHEN age <> smolt_age + sea_age + 1 THEN 'ages_disagree'
            WHEN NOT list_contains(runs.years, year)
                AND stock NOT IN (SELECT stock FROM staging.sample_donors) THEN 'no_run'
            WHEN stock NOT IN (SELECT stock FROM raw.fecundity) AND NOT runs.is_summed
                THEN 'no_fecundity'
        END AS problem
    FROM raw.age_samples AS samples
    JOIN runs USING (stock)
    WHERE life_stage = 'adult' AND fish > 0
)

SELECT
    stock, year, problem,
    sum(sum(fish)) OVER (PARTITION BY stock, problem)
        > 0.1 * sum(sum(fish)) OVER (PARTITION BY stock) AS is_much,
    min(source_file) AS source_file,
    first(source_row ORDER BY source_file, source_row) AS source_row
FROM adults
GROUP BY stock, year, problem
QUALIFY problem IS NOT NULL
