-- row: One row is the wild salmon of one age in one year's run of adults or smolts, traced to their year class.
-- key: stock, year, life_stage, size_group, age
-- column size_group: Small, large, or all where the run is not split by size.
-- column age: Total age, from the parents' spawning. The oldest may be a plus group.
-- column year_class: The year in which the parents spawned.
-- column proportion: The share of the run that is of this age.
-- column fish: Wild adults before any fishing, or smolts.
-- column repeat_spawners: Those of them that had spawned before. Missing if the scales were not read for it.
-- column eggs: Eggs in those adults.
-- column ages_filled_by: The sample rule that gave the ages. Missing where they are from the year's own samples.
-- audit: age IS NOT NULL
--   else: {stock} has no ages for its {life_stage} run ({size_group}) in {year}, and no row of sample_rules finds any.
--     Add the samples, or a rule that fills the year.
WITH runs AS (
    SELECT stock, year, 'adult' AS life_stage, size_group, method, returns * proportion_wild AS fish,
        wild_return_eggs AS eggs
    FROM cohorts.spawners
    WHERE returns IS NOT NULL
    UNION ALL
    SELECT stock, year, life_stage, size_group, method, fish, NULL
    FROM cohorts.returns
    WHERE life_stage = 'smolt' AND fish IS NOT NULL
),

aged_stocks AS (
    SELECT stock, life_stage FROM staging.salmon_samples WHERE trait = 'ages'
    UNION
    SELECT stock, life_stage FROM raw.sample_rules WHERE trait = 'ages'
    UNION
    SELECT stock, life_stage FROM staging.run_traits WHERE trait = 'ages'
),

aged AS (
    SELECT
        r.*,
        CASE WHEN t.age > p.age THEN p.age ELSE t.age END AS grouped_age,
        t.value, t.repeat_share, t.filled_by, t.from_stock
    FROM runs AS r
    JOIN aged_stocks AS s ON s.stock = r.stock AND s.life_stage = r.life_stage
    LEFT JOIN staging.run_traits AS t
        ON t.stock = r.stock AND t.year = r.year AND t.life_stage = r.life_stage AND t.size_group = r.size_group
        AND t.trait = 'ages'
    LEFT JOIN raw.plus_groups AS p
        ON p.stock = r.stock AND r.life_stage = 'adult' AND coalesce(p.size_group, r.size_group) = r.size_group
    WHERE r.method <> 'branches' AND (r.fish > 0 OR t.age IS NOT NULL)
),

own_ages AS (
    SELECT
        stock, year, life_stage, size_group, grouped_age AS age,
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
        r.stock, r.year, r.life_stage, r.size_group, a.age,
        sum(a.fish) / r.fish AS proportion,
        sum(a.fish) AS fish,
        sum(a.repeat_spawners) AS repeat_spawners,
        CASE WHEN r.eggs IS NOT NULL THEN sum(a.eggs) END AS eggs,
        min(a.ages_filled_by) AS ages_filled_by
    FROM runs AS r
    JOIN staging.salmon_assumptions AS b ON b.assumption = 'stocks' AND b.stock = r.stock
    JOIN own_ages AS a
        ON a.stock = b.from_stock AND a.year = r.year AND a.life_stage = r.life_stage AND a.size_group = r.size_group
    WHERE r.method = 'branches' AND r.fish > 0
    GROUP BY r.stock, r.year, r.life_stage, r.size_group, a.age, r.fish, r.eggs
)

SELECT stock, year, life_stage, size_group, age, year - age AS year_class, proportion, fish, repeat_spawners, eggs,
    ages_filled_by, from_stock
FROM own_ages
UNION ALL
-- If a branch has no ages, the shares fall short of one, and the run counts as not aged.
SELECT
    stock, year, life_stage, size_group,
    CASE WHEN sum(proportion) OVER (PARTITION BY stock, year, life_stage, size_group) > 1 - 1e-9 THEN age END,
    year - age, proportion, fish, repeat_spawners, eggs, ages_filled_by, NULL
FROM branch_ages
