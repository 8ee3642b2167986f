-- row: One row is a year class's spawners and the recruits that they produced, as totals,
--   reconstructed or supplied.
-- key: stock, year_class
-- stocks: separate
-- column spawners: Spawners, in `spawner_unit`.
-- column recruits: Recruits, in `recruit_unit`.
-- column spawners_se: The standard error of the spawners; missing if unknown.
-- column completeness: The share of the year class's ages already seen; 1 for a supplied pair.
WITH reconstructed AS (
    SELECT
        stock, year_class, spawners, recruits, completeness, spawners_se, known_losses,
        spawner_unit, recruit_unit
    FROM cohorts.year_classes
    WHERE life_stage = 'adult' AND excluded_because IS NULL
        -- staging.pair_clashes refuses such a pair, with its file and row.
        AND NOT EXISTS (
            SELECT 1
            FROM raw.spawner_recruit AS supplied
            WHERE supplied.stock = year_classes.stock
                AND supplied.year_class = year_classes.year_class
        )
)

SELECT * FROM reconstructed
UNION ALL
SELECT stock, year_class, spawners, recruits, 1, spawners_se, 0, spawner_unit, recruit_unit
FROM raw.spawner_recruit
LEFT JOIN raw.year_class_rules USING (stock)
WHERE year_class
    BETWEEN coalesce(first_year_class, year_class) AND coalesce(last_year_class, year_class)
