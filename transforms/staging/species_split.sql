-- row: One row is a random sample of the catch in one week and length bin, with the share of it
--   that is of the stock's species.
-- key: stock, year, week, length_bin_mm
-- stocks: separate
-- column share_of_stock: That share: the sample's own, or else that of the aged fish most like it.
WITH samples AS (
    SELECT *
    FROM staging.sampled_fish
    WHERE year IS NOT NULL AND stock IN (SELECT stock FROM staging.catch_samples)
),

-- Each level of detail falls back on the next: year, week and length; year and week; week; stock.
species_shares AS (
    SELECT
        stock,
        year,
        week,
        length_bin_mm,
        grouping(year) + grouping(week) + grouping(length_bin_mm) AS coarseness,
        sum(fish * CAST(of_stock AS INTEGER)) / sum(fish) AS share
    FROM samples
    WHERE of_stock IS NOT NULL
    GROUP BY GROUPING SETS (
        (stock, year, week, length_bin_mm), (stock, year, week), (stock, week), (stock)
    )
)

SELECT
    measured.stock,
    measured.year,
    measured.week,
    measured.length_bin_mm,
    coalesce(measured.share_of_stock, arg_min(species.share, species.coarseness), 1)
        AS share_of_stock,
    measured.fish,
    measured.weight_kg
FROM staging.catch_samples AS measured
LEFT JOIN species_shares AS species
    ON species.stock = measured.stock
    AND (species.coarseness > 1 OR species.year = measured.year)
    AND (species.coarseness > 2 OR species.week IS NOT DISTINCT FROM measured.week)
    AND (species.coarseness > 0 OR species.length_bin_mm = measured.length_bin_mm)
GROUP BY
    measured.stock, measured.year, measured.week, measured.length_bin_mm,
    measured.share_of_stock, measured.fish, measured.weight_kg
