-- row: One row is the wild salmon of one age in one year's run of adults or smolts, traced to their
--   year class.
-- key: stock, year, life_stage, size_group, age
-- stocks: linked by staging.branches
-- column size_group: Small, large, or all where the run is not split by size.
-- column age: Total age, from the parents' spawning. The oldest may be a plus group.
-- column year_class: The year in which the parents spawned.
-- column proportion: The share of the run that is of this age.
-- column fish: Wild adults before any fishing, or smolts.
-- column repeat_spawners: Those of them that had spawned before. Missing if the scales were not
--   read for it.
-- column eggs: Eggs in those adults.
-- column ages_filled_by: The sample rule that gave the ages. Missing where they are from the year's
--   own samples.
-- audit: age IS NOT NULL
--   else: {stock} has no ages for its {life_stage} run ({size_group}) in {years}, and no row of
--     sample_rules finds any. Add the samples, or a rule that fills the year.
WITH runs AS (
    SELECT
        stock, year,
        'adult' AS life_stage,
        size_group, method,
        returns * proportion_wild AS fish,
        wild_return_eggs AS eggs
    FROM cohorts.spawners
    WHERE returns IS NOT NULL
    UNION ALL
    SELECT stock, year, life_stage, size_group, method, fish, NULL
    FROM cohorts.returns
    WHERE life_stage = 'smolt' AND fish IS NOT NULL
),

aged_stocks AS (
    SELECT stock, life_stage
    FROM staging.salmon_samples
    SEMI JOIN runs USING (stock, life_stage, size_group)
    WHERE trait = 'ages'
    UNION
    SELECT stock, life_stage FROM raw.sample_rules WHERE trait = 'ages'
    UNION
    SELECT stock, life_stage FROM staging.run_traits WHERE trait = 'ages'
),

aged AS (
    SELECT
        runs.*,
        CASE WHEN traits.age > plus.age THEN plus.age ELSE traits.age END AS grouped_age,
        traits.value, traits.repeat_share, traits.filled_by, traits.from_stock
    FROM runs
    JOIN aged_stocks ON aged_stocks.stock = runs.stock AND aged_stocks.life_stage = runs.life_stage
    LEFT JOIN staging.run_traits AS traits
        ON traits.stock = runs.stock AND traits.year = runs.year
        AND traits.life_stage = runs.life_stage AND traits.size_group = runs.size_group
        AND traits.trait = 'ages'
    LEFT JOIN raw.plus_groups AS plus
        ON plus.stock = runs.stock AND runs.life_stage = 'adult'
        AND coalesce(plus.size_group, runs.size_group) = runs.size_group
    WHERE runs.method <> 'branches' AND (runs.fish > 0 OR traits.age IS NOT NULL)
),

own_ages AS (
    SELECT
        stock, year, life_stage, size_group,
        grouped_age AS age,
        sum(value) AS proportion,
        sum(fish * value) AS fish,
        sum(fish * repeat_share) AS repeat_spawners,
        sum(eggs * value) AS eggs,
        min(filled_by) AS ages_filled_by,
        min(from_stock) AS from_stock
    FROM aged
    GROUP BY stock, year, life_stage, size_group, grouped_age
),

branch_ages AS (
    SELECT
        runs.stock, runs.year, runs.life_stage, runs.size_group, own_ages.age,
        sum(own_ages.fish) / runs.fish AS proportion,
        sum(own_ages.fish) AS fish,
        sum(own_ages.repeat_spawners) AS repeat_spawners,
        CASE WHEN runs.eggs IS NOT NULL THEN sum(own_ages.eggs) END AS eggs,
        min(own_ages.ages_filled_by) AS ages_filled_by
    FROM runs
    JOIN staging.branches AS branches ON branches.stock = runs.stock
    JOIN own_ages
        ON own_ages.stock = branches.from_stock AND own_ages.year = runs.year
        AND own_ages.life_stage = runs.life_stage AND own_ages.size_group = runs.size_group
    WHERE runs.method = 'branches' AND runs.fish > 0
    GROUP BY
        runs.stock, runs.year, runs.life_stage, runs.size_group, own_ages.age, runs.fish, runs.eggs
)

SELECT
    stock, year, life_stage, size_group, age,
    year - age AS year_class,
    proportion, fish, repeat_spawners, eggs, ages_filled_by, from_stock
FROM own_ages
UNION ALL
-- If a branch has no ages, the shares fall short of one, and the run counts as not aged.
SELECT
    stock, year, life_stage, size_group,
    CASE
        WHEN sum(proportion) OVER (PARTITION BY stock, year, life_stage, size_group) > 1 - 1e-9
            THEN age
    END,
    year - age,
    proportion, fish, repeat_spawners, eggs, ages_filled_by, NULL
FROM branch_ages
