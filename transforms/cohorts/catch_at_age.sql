-- row: One row is a year's catch of one age and spawning history. In a year with rows, a class
--   without one had no catch.
-- key: stock, year, age, previous_spawnings
-- stocks: separate
-- column fish: Fish landed; missing if the year's landings in numbers are not known.
SELECT
    composition.stock,
    composition.year,
    composition.age,
    composition.previous_spawnings,
    landings.fish * composition.proportion AS fish,
    composition.proportion
FROM staging.catch_composition AS composition
JOIN cohorts.landings AS landings
    ON landings.stock = composition.stock AND landings.year = composition.year
