-- row: One row is a year class's spawners and the recruits that they produced, as totals.
-- key: stock, year_class
-- column completeness: The share of the year class's ages already seen; 1 for a supplied pair.
SELECT
    stock,
    year_class,
    spawners,
    recruits,
    CAST(1 AS DOUBLE) AS completeness,
    spawners_se,
    spawner_unit,
    recruit_unit
FROM raw.spawner_recruit
