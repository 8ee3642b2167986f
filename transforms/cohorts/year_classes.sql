-- row: One row is a salmon year class, complete or not: the eggs laid, and the adults' eggs or the
--   smolts that came of them.
-- key: stock, life_stage, year_class
-- stocks: separate
-- column life_stage: The stage at which recruits are counted: adult (as eggs) or smolt.
-- column spawners: Eggs laid in the year.
-- column spawners_se: Their standard error; missing if unknown.
-- column known_losses: Eggs in the recorded losses, which were taken from an uncertain run. It is
--   spawners + known_losses that has a lognormal error.
-- column recruits: Eggs in the wild returns of the year class, or its smolts, as far as seen. Never
--   raised.
-- column spawner_unit: What the spawners are counted in.
-- column recruit_unit: What the recruits are counted in.
-- column completeness: The share of the year class's ages already seen, averaged over size groups.
-- column excluded_because: Why the year class is kept from the stock-recruit fits. Missing if it is
--   used.
WITH seen_years AS (
    SELECT stock, year, 'adult' AS life_stage FROM cohorts.eggs WHERE wild_return_eggs IS NOT NULL
    UNION ALL
    SELECT stock, year, life_stage
    FROM cohorts.returns
    WHERE life_stage = 'smolt' AND fish IS NOT NULL
),

-- The usual share of each age: the mean over years, then over size groups.
size_schedules AS (
    SELECT
        stock, life_stage, age,
        sum(proportion) / sum(sum(proportion)) OVER (PARTITION BY stock, life_stage, size_group)
            AS share
    FROM cohorts.returns_at_age
    GROUP BY stock, life_stage, size_group, age
),

schedules AS (
    SELECT
        stock, life_stage, age,
        sum(share) / sum(sum(share)) OVER (PARTITION BY stock, life_stage) AS share
    FROM size_schedules
    GROUP BY stock, life_stage, age
),

seen_shares AS (
    SELECT stock, life_stage, year - age AS year_class, round(sum(share), 12) AS completeness
    FROM schedules
    JOIN seen_years USING (stock, life_stage)
    GROUP BY stock, life_stage, year - age
),

recruited AS (
    SELECT
        stock, life_stage, year_class,
        sum(CASE life_stage WHEN 'adult' THEN eggs ELSE fish END) AS recruits
    FROM cohorts.returns_at_age
    JOIN seen_years USING (stock, year, life_stage)
    GROUP BY stock, life_stage, year_class
),

laid AS (
    SELECT
        stock, stages.life_stage,
        eggs.year AS year_class,
        CASE
            WHEN rules.wild_spawners_only THEN eggs.wild_spawner_eggs
            ELSE eggs.spawner_eggs
        END AS spawners,
        eggs.spawner_eggs_se * coalesce(spawners / nullif(eggs.spawner_eggs, 0), 1) AS spawners_se,
        greatest(spawners_se * eggs.return_eggs / nullif(eggs.return_eggs_se, 0) - spawners, 0)
            AS known_losses
    FROM cohorts.eggs AS eggs
    JOIN (SELECT DISTINCT stock, life_stage FROM schedules) AS stages USING (stock)
    LEFT JOIN raw.year_class_rules AS rules USING (stock)
),

classes AS (
    SELECT
        stock, life_stage, year_class, spawners, spawners_se, known_losses,
        CASE WHEN seen.completeness > 0 THEN coalesce(recruited.recruits, 0) END AS recruits,
        coalesce(seen.completeness, 0) AS completeness
    FROM laid
    FULL JOIN seen_shares AS seen USING (stock, life_stage, year_class)
    LEFT JOIN recruited USING (stock, life_stage, year_class)
)

SELECT
    stock, life_stage, year_class, spawners, spawners_se, known_losses, recruits,
    'eggs' AS spawner_unit,
    CASE life_stage WHEN 'adult' THEN 'eggs' ELSE 'smolts' END AS recruit_unit,
    completeness,
    CASE
        WHEN spawners IS NULL THEN 'spawners unknown'
        WHEN completeness < coalesce(rules.min_completeness, 1) THEN 'incomplete'
        WHEN year_class < rules.first_year_class OR year_class > rules.last_year_class
            THEN 'outside the window'
    END AS excluded_because
FROM classes
LEFT JOIN raw.year_class_rules AS rules USING (stock)
