-- row: One row is the share of a year's catch of the stock that had one age and spawning history.
-- key: stock, year, age, previous_spawnings
-- stocks: separate
-- column proportion: The share of the year's catch of the stock, in numbers.
-- column weight_kg: The mean weight of the year's own aged fish, each weighted by the catch it
--   stands for.
-- column fish_aged: Fish with a usable scale reading that stand for the year's catch, of all ages.
-- column share_without_ages: The share of the year's catch in length bins (or, without length
--   frequencies, weeks) where no fish was aged that year.
WITH strata AS (
    SELECT
        stock,
        year,
        by_length,
        CASE WHEN by_length THEN length_bin_mm ELSE coalesce(week, 0) END AS stratum,
        sum(share_of_catch * share_of_stock) AS caught
    FROM staging.catch_at_length
    GROUP BY stock, year, by_length,
        CASE WHEN by_length THEN length_bin_mm ELSE coalesce(week, 0) END
    HAVING sum(share_of_catch * share_of_stock) > 0
),

aged_fish AS (
    SELECT *
    FROM staging.sampled_fish
    WHERE of_stock AND age IS NOT NULL AND previous_spawnings IS NOT NULL AND NOT ruled_out
),

years_own_key AS (
    SELECT
        strata.stock,
        strata.year,
        strata.stratum,
        strata.caught,
        aged.age,
        aged.previous_spawnings,
        aged.fish,
        aged.fish_weighed,
        aged.weight_kg,
        TRUE AS is_own
    FROM strata
    JOIN aged_fish AS aged
        ON aged.stock = strata.stock
        AND aged.year = strata.year
        AND strata.stratum
            = CASE WHEN strata.by_length THEN aged.length_bin_mm ELSE coalesce(aged.week, 0) END
),

strata_without_ages AS (
    SELECT strata.*
    FROM strata
    SEMI JOIN years_own_key AS aged ON aged.stock = strata.stock AND aged.year = strata.year
    ANTI JOIN years_own_key AS own
        ON own.stock = strata.stock AND own.year = strata.year AND own.stratum = strata.stratum
),

-- Leaving an unaged bin out would tilt the year towards the lengths that happened to be aged.
all_years_key AS (
    SELECT
        unaged.stock,
        unaged.year,
        unaged.stratum,
        unaged.caught,
        aged.age,
        aged.previous_spawnings,
        aged.fish,
        CAST(0 AS DOUBLE) AS fish_weighed,
        CAST(NULL AS DOUBLE) AS weight_kg,
        FALSE AS is_own
    FROM strata_without_ages AS unaged
    JOIN aged_fish AS aged ON aged.stock = unaged.stock AND aged.length_bin_mm = unaged.stratum
    WHERE unaged.by_length
),

raised AS (
    SELECT *, caught / sum(fish) OVER (PARTITION BY stock, year, stratum) AS caught_per_fish
    FROM (SELECT * FROM years_own_key UNION ALL SELECT * FROM all_years_key) AS keyed
),

coverage AS (
    SELECT
        strata.stock,
        strata.year,
        coalesce(sum(unaged.caught), 0) / sum(strata.caught) AS share_without_ages
    FROM strata
    LEFT JOIN strata_without_ages AS unaged
        ON unaged.stock = strata.stock
        AND unaged.year = strata.year
        AND unaged.stratum = strata.stratum
    GROUP BY strata.stock, strata.year
),

cells AS (
    SELECT
        stock,
        year,
        age,
        previous_spawnings,
        sum(caught_per_fish * fish) AS caught,
        sum(caught_per_fish * fish_weighed * weight_kg)
            / nullif(sum(caught_per_fish * fish_weighed), 0) AS weight_kg,
        sum(fish * CAST(is_own AS INTEGER)) AS fish_aged
    FROM raised
    GROUP BY stock, year, age, previous_spawnings
)

SELECT
    cells.stock,
    cells.year,
    cells.age,
    cells.previous_spawnings,
    cells.caught / sum(cells.caught) OVER (PARTITION BY cells.stock, cells.year) AS proportion,
    cells.weight_kg,
    sum(cells.fish_aged) OVER (PARTITION BY cells.stock, cells.year) AS fish_aged,
    coverage.share_without_ages
FROM cells
JOIN coverage ON coverage.stock = cells.stock AND coverage.year = cells.year
