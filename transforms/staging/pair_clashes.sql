-- row: One row is a supplied pair of spawners and recruits that clashes with the reconstructed
--   ones.
-- stocks: separate
-- column is_reconstructed: Whether its own year class is reconstructed too.
-- audit: NOT is_reconstructed
--   else: {place}, column year_class: the pair of {stock} for {years} is also reconstructed.
--   remedy: Drop it, or give that year the method none.
-- audit: is_reconstructed
--   else: {place}, column year_class: the pair of {stock} for {years} must have eggs as
--     spawner_unit and recruit_unit, as its reconstructed pairs have.
WITH classes AS (
    SELECT stock, list(year_class) AS year_classes
    FROM cohorts.year_classes
    WHERE life_stage = 'adult' AND excluded_because IS NULL
    GROUP BY stock
)

SELECT
    stock, year_class,
    list_contains(year_classes, year_class) AS is_reconstructed,
    source_file, source_row
FROM raw.spawner_recruit
JOIN classes USING (stock)
WHERE is_reconstructed
    OR spawner_unit IS DISTINCT FROM 'eggs' OR recruit_unit IS DISTINCT FROM 'eggs'
