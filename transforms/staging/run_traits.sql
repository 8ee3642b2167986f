-- row: One row is a trait of one year's salmon run, sampled or filled in: one age's share, or a mean.
-- key: stock, year, life_stage, size_group, trait, age
-- column size_group: Small, large, or all where the run is not split by size.
-- column year: The year of the run.
-- column value: The share of the run at that age, the mean fork length in mm, or the share of females.
-- column repeat_share: The share of the run that is of that age and has spawned before.
-- column filled_by: The sample rule that gave the value. Missing where it is from the year's own samples.
-- column from_stock: The stock whose samples were used, if another.
-- column from_first_year: The first year whose samples were used.
-- column from_last_year: The last year whose samples were used.
WITH samples AS (
    SELECT DISTINCT stock, site, year, life_stage, size_group, trait, sampled FROM staging.salmon_samples
),

wanted AS (
    SELECT r.stock, r.year, r.life_stage, r.size_group, t.trait
    FROM cohorts.returns AS r
    CROSS JOIN (SELECT DISTINCT trait FROM samples) AS t
    WHERE r.fish IS NOT NULL AND r.method <> 'branches'
),

plans AS (
    SELECT
        w.*,
        CASE WHEN own.sampled IS NULL OR own.sampled < r.min_fish OR r.all_years THEN r.rule END AS filled_by,
        CASE WHEN filled_by IS NULL THEN w.stock ELSE coalesce(r.from_stock, w.stock) END AS donor,
        CASE WHEN filled_by IS NOT NULL THEN r.from_site END AS donor_site,
        r.years,
        coalesce(r.min_fish, 0) AS min_fish
    FROM wanted AS w
    LEFT JOIN samples AS own
        ON own.stock = w.stock AND own.year = w.year AND own.life_stage = w.life_stage
        AND own.size_group = w.size_group AND own.trait = w.trait AND own.site IS NULL
    LEFT JOIN raw.sample_rules AS r
        ON r.stock = w.stock AND r.life_stage = w.life_stage
        AND w.year BETWEEN coalesce(r.first_year, w.year) AND coalesce(r.last_year, w.year)
        AND coalesce(r.size_group, w.size_group) = w.size_group AND coalesce(r.trait, w.trait) = w.trait
),

-- The nearest sampled years on each side, found by their distances.
nearest_years AS (
    SELECT p.stock, p.year, p.life_stage, p.size_group, p.trait, p.filled_by, p.donor, p.donor_site,
        CAST(p.year + sign(s.year - p.year)
            * unnest(list_slice(list_sort(list(abs(s.year - p.year))), 1, p.years)) AS INTEGER) AS donor_year
    FROM plans AS p
    JOIN samples AS s
        ON s.stock = p.donor AND s.site IS NOT DISTINCT FROM p.donor_site AND s.life_stage = p.life_stage
        AND s.size_group = p.size_group AND s.trait = p.trait
    WHERE p.filled_by IN ('previous', 'neighbours') AND s.sampled >= p.min_fish
        AND (s.year < p.year OR (s.year > p.year AND p.filled_by = 'neighbours'))
    GROUP BY p.stock, p.year, p.life_stage, p.size_group, p.trait, p.filled_by, p.donor, p.donor_site, p.years,
        sign(s.year - p.year)
),

donor_years AS (
    SELECT
        *,
        count(*) OVER run AS years_used,
        min(donor_year) OVER run AS from_first_year,
        max(donor_year) OVER run AS from_last_year
    FROM nearest_years
    WINDOW run AS (PARTITION BY stock, year, life_stage, size_group, trait)
),

-- Years weigh alike in a mean of years, and fish weigh alike in a pool.
averaged AS (
    SELECT
        d.stock, d.year, d.life_stage, d.size_group, d.trait, s.age,
        sum(s.total / s.sampled / d.years_used) AS value,
        sum(s.repeat_spawners / s.sampled / d.years_used) AS repeat_share,
        d.filled_by, d.donor, d.from_first_year, d.from_last_year
    FROM donor_years AS d
    JOIN staging.salmon_samples AS s
        ON s.stock = d.donor AND s.site IS NOT DISTINCT FROM d.donor_site AND s.year = d.donor_year
        AND s.life_stage = d.life_stage AND s.size_group = d.size_group AND s.trait = d.trait
    GROUP BY d.stock, d.year, d.life_stage, d.size_group, d.trait, s.age,
        d.filled_by, d.donor, d.from_first_year, d.from_last_year
),

pools AS (
    SELECT stock, site, life_stage, size_group, trait,
        sum(sampled) AS pool_size, min(year) AS from_first_year, max(year) AS from_last_year
    FROM samples
    WHERE stock IN (SELECT coalesce(from_stock, stock) FROM raw.sample_rules WHERE rule = 'pooled')
    GROUP BY stock, site, life_stage, size_group, trait
),

pooled AS (
    SELECT
        s.stock, s.site, s.life_stage, s.size_group, s.trait, s.age,
        sum(s.total) / p.pool_size AS value,
        sum(s.repeat_spawners) / p.pool_size AS repeat_share,
        p.from_first_year, p.from_last_year
    FROM staging.salmon_samples AS s
    JOIN pools AS p
        ON p.stock = s.stock AND p.site IS NOT DISTINCT FROM s.site AND p.life_stage = s.life_stage
        AND p.size_group = s.size_group AND p.trait = s.trait
    GROUP BY s.stock, s.site, s.life_stage, s.size_group, s.trait, s.age, p.pool_size, p.from_first_year, p.from_last_year
)

SELECT p.stock, p.year, p.life_stage, p.size_group, p.trait, s.age, s.total / s.sampled AS value,
    s.repeat_spawners / s.sampled AS repeat_share, p.filled_by, nullif(p.donor, p.stock) AS from_stock,
    p.year AS from_first_year, p.year AS from_last_year
FROM plans AS p
JOIN staging.salmon_samples AS s
    ON s.stock = p.donor AND s.site IS NOT DISTINCT FROM p.donor_site AND s.year = p.year
    AND s.life_stage = p.life_stage AND s.size_group = p.size_group AND s.trait = p.trait
WHERE p.filled_by IS NULL OR p.filled_by = 'other_site'
UNION ALL
SELECT stock, year, life_stage, size_group, trait, age, value, repeat_share, filled_by,
    nullif(donor, stock), from_first_year, from_last_year
FROM averaged
UNION ALL
SELECT p.stock, p.year, p.life_stage, p.size_group, p.trait, s.age, s.value, s.repeat_share, p.filled_by,
    nullif(p.donor, p.stock), s.from_first_year, s.from_last_year
FROM plans AS p
JOIN pooled AS s
    ON s.stock = p.donor AND s.site IS NOT DISTINCT FROM p.donor_site AND s.life_stage = p.life_stage
    AND s.size_group = p.size_group AND s.trait = p.trait
WHERE p.filled_by = 'pooled'
