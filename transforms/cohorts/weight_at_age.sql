-- row: One row is the mean weight of a stock's spawning run at one age in one year.
-- key: stock, year, age
-- stocks: separate
-- column weight_kg: Mean weight, corrected for sampling by length.
-- column basis: assumed (from weight_at_age), sampled (that year), or other_years (their mean).
WITH sampled AS (
    SELECT stock, year, age, sum(proportion * weight_kg) / sum(proportion) AS weight_kg
    FROM staging.catch_composition
    WHERE weight_kg IS NOT NULL
    GROUP BY stock, year, age
),

usual AS (
    SELECT stock, age, avg(weight_kg) AS weight_kg
    FROM sampled
    GROUP BY stock, age
),

years AS (
    SELECT stock, year FROM staging.catch_at_length
    UNION
    SELECT stock, year FROM raw.harvests WHERE stock IN (SELECT stock FROM staging.catch_at_length)
),

ages AS (
    SELECT stock, age FROM usual
    UNION
    SELECT stock, age FROM raw.weight_at_age
)

SELECT
    years.stock,
    years.year,
    ages.age,
    coalesce(assumed.weight_kg, sampled.weight_kg, usual.weight_kg) AS weight_kg,
    CASE
        WHEN assumed.weight_kg IS NOT NULL THEN 'assumed'
        WHEN sampled.weight_kg IS NOT NULL THEN 'sampled'
        ELSE 'other_years'
    END AS basis
FROM years
JOIN ages ON ages.stock = years.stock
LEFT JOIN raw.weight_at_age AS assumed ON assumed.stock = ages.stock AND assumed.age = ages.age
LEFT JOIN sampled
    ON sampled.stock = years.stock AND sampled.year = years.year AND sampled.age = ages.age
LEFT JOIN usual ON usual.stock = ages.stock AND usual.age = ages.age
