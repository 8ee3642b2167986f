-- row: One row is a trait of one year's salmon run, sampled or filled in: one age's share, or a
--   mean.
-- key: stock, year, life_stage, size_group, trait, age
-- stocks: linked by raw.sample_rules for staging.salmon_samples
-- column size_group: Small, large, or all where the run is not split by size.
-- column year: The year of the run.
-- column value: The share of the run at that age, the mean fork length in mm, or the share of
--   females.
-- column repeat_share: The share of the run that is of that age and has spawned before.
-- column filled_by: The sample rule that gave the value. Missing where it is from the year's own
--   samples.
-- column from_stock: The stock whose samples were used, if another.
-- column from_first_year: The first year whose samples were used.
-- column from_last_year: The last year whose samples were used.
WITH samples AS (
    SELECT DISTINCT stock, site, year, life_stage, size_group, trait, sampled
    FROM staging.salmon_samples
),

wanted AS (
    SELECT runs.stock, runs.year, runs.life_stage, runs.size_group, traits.trait
    FROM cohorts.returns AS runs
    CROSS JOIN (VALUES ('ages'), ('fork_length'), ('proportion_female')) AS traits (trait)
    WHERE runs.fish IS NOT NULL AND runs.method <> 'branches'
),

plans AS (
    SELECT
        wanted.*,
        CASE
            WHEN own.sampled IS NULL OR own.sampled < rules.min_fish OR rules.all_years
                THEN rules.rule
        END AS filled_by,
        CASE
            WHEN filled_by IS NULL THEN wanted.stock
            ELSE coalesce(rules.from_stock, wanted.stock)
        END AS donor,
        CASE WHEN filled_by IS NOT NULL THEN rules.from_site END AS donor_site,
        rules.years_averaged AS years,
        coalesce(rules.min_fish, 0) AS min_fish
    FROM wanted
    LEFT JOIN samples AS own
        ON own.stock = wanted.stock AND own.year = wanted.year
        AND own.life_stage = wanted.life_stage AND own.size_group = wanted.size_group
        AND own.trait = wanted.trait AND own.site IS NULL
    LEFT JOIN staging.assumed_years AS rules
        ON rules.assumption = 'sample_rules' AND rules.year = wanted.year
        AND rules.stock = wanted.stock AND rules.life_stage = wanted.life_stage
        AND coalesce(rules.size_group, wanted.size_group) = wanted.size_group
        AND coalesce(rules.trait, wanted.trait) = wanted.trait
),

-- The nearest sampled years on each side, found by their distances.
nearest_years AS (
    SELECT
        plans.stock, plans.year, plans.life_stage, plans.size_group, plans.trait, plans.filled_by,
        plans.donor, plans.donor_site,
        CAST(
            plans.year
                + sign(samples.year - plans.year)
                    * unnest(
                        list_slice(list_sort(list(abs(samples.year - plans.year))), 1, plans.years)
                    ) AS INTEGER
        ) AS donor_year
    FROM plans
    JOIN samples
        ON samples.stock = plans.donor AND samples.site IS NOT DISTINCT FROM plans.donor_site
        AND samples.life_stage = plans.life_stage AND samples.size_group = plans.size_group
        AND samples.trait = plans.trait
    WHERE plans.filled_by IN ('previous', 'neighbours') AND samples.sampled >= plans.min_fish
        AND (
            samples.year < plans.year
                OR (samples.year > plans.year AND plans.filled_by = 'neighbours')
        )
    GROUP BY
        plans.stock, plans.year, plans.life_stage, plans.size_group, plans.trait, plans.filled_by,
        plans.donor, plans.donor_site, plans.years,
        sign(samples.year - plans.year)
),

donor_years AS (
    SELECT
        *,
        count(*) OVER run AS years_used,
        min(donor_year) OVER run AS from_first_year,
        max(donor_year) OVER run AS from_last_year
    FROM nearest_years
    WINDOW run AS (PARTITION BY stock, year, life_stage, size_group, trait)
),

-- Years weigh alike in a mean of years, and fish weigh alike in a pool.
averaged AS (
    SELECT
        donors.stock, donors.year, donors.life_stage, donors.size_group, donors.trait, samples.age,
        sum(samples.total / samples.sampled / donors.years_used) AS value,
        sum(samples.repeat_spawners / samples.sampled / donors.years_used) AS repeat_share,
        donors.filled_by, donors.donor, donors.from_first_year, donors.from_last_year
    FROM donor_years AS donors
    JOIN staging.salmon_samples AS samples
        ON samples.stock = donors.donor AND samples.site IS NOT DISTINCT FROM donors.donor_site
        AND samples.year = donors.donor_year AND samples.life_stage = donors.life_stage
        AND samples.size_group = donors.size_group AND samples.trait = donors.trait
    GROUP BY
        donors.stock, donors.year, donors.life_stage, donors.size_group, donors.trait, samples.age,
        donors.filled_by, donors.donor, donors.from_first_year, donors.from_last_year
),

pools AS (
    SELECT
        stock, site, life_stage, size_group, trait,
        sum(sampled) AS pool_size,
        min(year) AS from_first_year,
        max(year) AS from_last_year
    FROM samples
    WHERE stock IN (SELECT coalesce(from_stock, stock) FROM raw.sample_rules WHERE rule = 'pooled')
    GROUP BY stock, site, life_stage, size_group, trait
),

pooled AS (
    SELECT
        samples.stock, samples.site, samples.life_stage, samples.size_group, samples.trait,
        samples.age,
        sum(samples.total) / pools.pool_size AS value,
        sum(samples.repeat_spawners) / pools.pool_size AS repeat_share,
        pools.from_first_year, pools.from_last_year
    FROM staging.salmon_samples AS samples
    JOIN pools
        ON pools.stock = samples.stock AND pools.site IS NOT DISTINCT FROM samples.site
        AND pools.life_stage = samples.life_stage AND pools.size_group = samples.size_group
        AND pools.trait = samples.trait
    GROUP BY
        samples.stock, samples.site, samples.life_stage, samples.size_group, samples.trait,
        samples.age, pools.pool_size, pools.from_first_year, pools.from_last_year
)

SELECT
    plans.stock, plans.year, plans.life_stage, plans.size_group, plans.trait, samples.age,
    samples.total / samples.sampled AS value,
    samples.repeat_spawners / samples.sampled AS repeat_share,
    plans.filled_by,
    nullif(plans.donor, plans.stock) AS from_stock,
    plans.year AS from_first_year,
    plans.year AS from_last_year
FROM plans
JOIN staging.salmon_samples AS samples
    ON samples.stock = plans.donor AND samples.site IS NOT DISTINCT FROM plans.donor_site
    AND samples.year = plans.year AND samples.life_stage = plans.life_stage
    AND samples.size_group = plans.size_group AND samples.trait = plans.trait
WHERE plans.filled_by IS NULL OR plans.filled_by = 'other_site'
UNION ALL
SELECT
    stock, year, life_stage, size_group, trait, age, value, repeat_share, filled_by,
    nullif(donor, stock),
    from_first_year, from_last_year
FROM averaged
UNION ALL
SELECT
    plans.stock, plans.year, plans.life_stage, plans.size_group, plans.trait, pooled.age,
    pooled.value, pooled.repeat_share, plans.filled_by,
    nullif(plans.donor, plans.stock),
    pooled.from_first_year, pooled.from_last_year
FROM plans
JOIN pooled
    ON pooled.stock = plans.donor AND pooled.site IS NOT DISTINCT FROM plans.donor_site
    AND pooled.life_stage = plans.life_stage AND pooled.size_group = plans.size_group
    AND pooled.trait = plans.trait
WHERE plans.filled_by = 'pooled'
