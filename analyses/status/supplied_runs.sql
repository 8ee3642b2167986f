-- One row is a run that adds to a stock's eggs, in a year when any of them was supplied with
-- percentiles: a size group of its own, or of one of its branches.
WITH sources AS (
    SELECT stock, stock AS from_stock, year, size_group
    FROM cohorts.spawners
    WHERE method <> 'branches'
    UNION ALL
    SELECT basin.stock, branch.stock, basin.year, basin.size_group
    FROM cohorts.spawners AS basin
    JOIN raw.stocks AS branch ON branch.parent_stock = basin.stock
    WHERE basin.method = 'branches'
)

SELECT
    sources.stock, sources.year, runs.eggs_per_fish,
    runs.in_river_returns AS fish, runs.returns_se AS se,
    given.q025, given.q05, given.q25, given.q75, given.q95, given.q975
FROM sources
JOIN cohorts.spawners AS runs
    ON runs.stock = sources.from_stock AND runs.year = sources.year
    AND runs.size_group = sources.size_group
LEFT JOIN raw.returns AS given
    ON runs.method = 'supplied' AND given.stock = runs.stock AND given.year = runs.year
    AND given.life_stage = 'adult' AND coalesce(given.size_group, 'all') = runs.size_group
QUALIFY count(coalesce(given.q025, given.q05, given.q25, given.q75, given.q95, given.q975))
    OVER (PARTITION BY sources.stock, sources.year) > 0
