-- row: One row is a salmon year class, complete or not: the eggs laid, and the adults' eggs or the smolts that came of them.
-- key: stock, life_stage, year_class
-- column life_stage: The stage at which recruits are counted: adult (as eggs) or smolt.
-- column spawners: Eggs laid in the year.
-- column spawners_se: Their standard error; missing if unknown.
-- column recruits: Eggs in the wild returns of the year class, or its smolts, as far as seen. Never raised.
-- column spawner_unit: What the spawners are counted in.
-- column recruit_unit: What the recruits are counted in.
-- column completeness: The share of the year class's ages already seen, averaged over size groups.
-- column excluded_because: Why the year class is kept from the stock-recruit fits. Missing if it is used.
WITH seen_years AS (
    SELECT stock, year, 'adult' AS life_stage FROM cohorts.eggs WHERE wild_return_eggs IS NOT NULL
    UNION ALL
    SELECT stock, year, life_stage FROM cohorts.returns WHERE life_stage = 'smolt' AND fish IS NOT NULL
),

-- The usual share of each age: the mean over years, then over size groups.
size_schedules AS (
    SELECT
        stock,
        life_stage,
        age,
        sum(proportion) / sum(sum(proportion)) OVER (PARTITION BY stock, life_stage, size_group) AS share
    FROM cohorts.returns_at_age
    GROUP BY stock, life_stage, size_group, age
),

schedules AS (
    SELECT stock, life_stage, age, sum(share) / sum(sum(share)) OVER (PARTITION BY stock, life_stage) AS share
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
    SELECT stock, life_stage, year_class, sum(CASE life_stage WHEN 'adult' THEN eggs ELSE fish END) AS recruits
    FROM cohorts.returns_at_age
    JOIN seen_years USING (stock, year, life_stage)
    GROUP BY stock, life_stage, year_class
),

laid AS (
    SELECT
        stock,
        stages.life_stage,
        e.year AS year_class,
        CASE WHEN r.wild_spawners_only THEN e.wild_spawner_eggs ELSE e.spawner_eggs END AS spawners,
        e.spawner_eggs_se * coalesce(spawners / nullif(e.spawner_eggs, 0), 1) AS spawners_se
    FROM cohorts.eggs AS e
    JOIN (SELECT DISTINCT stock, life_stage FROM schedules) AS stages USING (stock)
    LEFT JOIN raw.year_class_rules AS r USING (stock)
),

classes AS (
    SELECT
        stock, life_stage, year_class, spawners, spawners_se,
        CASE WHEN s.completeness > 0 THEN coalesce(r.recruits, 0) END AS recruits,
        coalesce(s.completeness, 0) AS completeness
    FROM laid
    FULL JOIN seen_shares AS s USING (stock, life_stage, year_class)
    LEFT JOIN recruited AS r USING (stock, life_stage, year_class)
)

SELECT
    stock, life_stage, year_class, spawners, spawners_se, recruits,
    'eggs' AS spawner_unit,
    CASE life_stage WHEN 'adult' THEN 'eggs' ELSE 'smolts' END AS recruit_unit,
    completeness,
    CASE
        WHEN spawners IS NULL THEN 'spawners unknown'
        WHEN completeness < coalesce(r.min_completeness, 1) THEN 'incomplete'
        WHEN year_class < r.first_year_class OR year_class > r.last_year_class THEN 'outside the window'
    END AS excluded_because
FROM classes
LEFT JOIN raw.year_class_rules AS r USING (stock)
