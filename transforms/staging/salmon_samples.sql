-- row: One row is what a year's sampled salmon of one size group say of one trait: one age's share,
--   or a mean.
-- key: stock, site, year, life_stage, size_group, trait, age
-- stocks: separate
-- column site: The site, where a sample rule names it. Missing for all sites together.
-- column year: The year of sampling. Missing for samples that came pooled.
-- column size_group: Small, large, or all for every fish whatever its size.
-- column trait: ages, fork_length or proportion_female.
-- column age: Total age, from the parents' spawning. Missing for the other traits.
-- column total: Fish of that age, the sum of the lengths in mm, or females.
-- column repeat_spawners: Fish of that age that had spawned before. Missing if the scales were not
--   read for it.
-- column sampled: Fish in which the trait was seen.
WITH fish AS (
    SELECT
        stock, site, year, life_stage, size_group,
        -- Recruits are wild, so hatchery fish say nothing of their ages. The 1 is the winter spent
        -- as an egg.
        CASE
            WHEN origin = 'hatchery' THEN NULL
            WHEN life_stage = 'smolt' THEN coalesce(smolt_age + 1, age)
            ELSE coalesce(age, smolt_age + sea_age + 1)
        END AS total_age,
        previous_spawnings, fork_length_mm, sex, fish
    FROM raw.age_samples
    WHERE fish > 0 AND life_stage IN ('adult', 'smolt')
        AND stock IN (
            SELECT stock FROM staging.salmon_assumptions
            UNION ALL
            SELECT stock FROM staging.sample_donors
        )
),

traits AS (
    SELECT
        stock, site, year, life_stage, size_group,
        'ages' AS trait,
        total_age AS age,
        fish AS total,
        fish * sign(previous_spawnings) AS repeat_spawners,
        fish
    FROM fish
    WHERE total_age IS NOT NULL
    UNION ALL
    SELECT
        stock, site, year, life_stage, size_group, 'fork_length', NULL,
        fish * fork_length_mm,
        NULL, fish
    FROM fish
    WHERE fork_length_mm IS NOT NULL
    UNION ALL
    SELECT
        stock, site, year, life_stage, size_group, 'proportion_female', NULL,
        CASE WHEN sex = 'female' THEN fish ELSE 0 END,
        NULL, fish
    FROM fish
    WHERE sex IS NOT NULL
),

by_site AS (
    SELECT
        stock,
        CAST(NULL AS VARCHAR) AS site,
        year, life_stage, size_group, trait, age, total, repeat_spawners, fish
    FROM traits
    UNION ALL
    SELECT stock, site, year, life_stage, size_group, trait, age, total, repeat_spawners, fish
    FROM traits
    SEMI JOIN staging.sample_donors USING (stock, site)
),

by_size AS (
    SELECT stock, site, year, life_stage, size_group, trait, age, total, repeat_spawners, fish
    FROM by_site
    WHERE size_group IS NOT NULL AND life_stage = 'adult'
    UNION ALL
    SELECT stock, site, year, life_stage, 'all', trait, age, total, repeat_spawners, fish
    FROM by_site
    WHERE life_stage = 'smolt'
        OR stock IN (
            SELECT stock FROM cohorts.returns WHERE size_group = 'all' AND life_stage = 'adult'
        )
        OR stock IN (SELECT stock FROM staging.sample_donors WHERE stock <> from_stock)
)

SELECT
    stock, site, year, life_stage, size_group, trait, age,
    sum(total) AS total,
    sum(repeat_spawners) AS repeat_spawners,
    sum(sum(fish)) OVER (PARTITION BY stock, site, year, life_stage, size_group, trait) AS sampled
FROM by_size
GROUP BY stock, site, year, life_stage, size_group, trait, age
