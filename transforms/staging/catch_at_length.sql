-- row: One row is the share of a year's catch that was taken in one week and length bin.
-- key: stock, year, week, length_bin_mm
-- stocks: separate
-- column week: The ISO week of the sample, which also stands for the nearest weeks without one.
-- column length_bin_mm: The lower edge of the length bin; missing where lengths are not used.
-- column by_length: True if the year has length frequencies that its ages can be raised through.
-- column by_week: True if the samples are weighted by their weeks' catches; otherwise they are
--   pooled.
-- column share_of_catch: The share of the year's catch in numbers, all species together.
-- column share_of_stock: The share of these fish that are of the stock's species.
-- column relative_weight: Their mean weight: in kg if any fish was weighed, otherwise in
--   proportion.
-- column share_in_sampled_weeks: The share of the year's dated catch taken in weeks with a sample.
WITH sampled_weeks AS (
    SELECT
        stock,
        year,
        week,
        sum(fish) AS fish,
        sum(fish * relative_weight) / sum(fish) AS mean_weight
    FROM staging.weighed_samples
    WHERE week IS NOT NULL
    GROUP BY stock, year, week
),

weekly_catches AS (
    SELECT
        harvests.stock,
        harvests.year,
        CAST(weekofyear(harvests.date) AS INTEGER) AS week,
        coalesce(sum(harvests.fish), 0) AS fish,
        coalesce(sum(harvests.weight_kg) FILTER (WHERE harvests.fish IS NULL), 0) AS uncounted_kg
    FROM raw.harvests AS harvests
    LEFT JOIN raw.catch_sampling AS sampling ON sampling.stock = harvests.stock
    WHERE harvests.date IS NOT NULL
        AND harvests.size_group IS NULL
        AND (sampling.logbook_fishery IS NULL OR harvests.fishery = sampling.logbook_fishery)
    GROUP BY harvests.stock, harvests.year, CAST(weekofyear(harvests.date) AS INTEGER)
),

catch_of_nearest_sample AS (
    SELECT
        catches.stock,
        catches.year,
        sampled.week,
        sampled.week = catches.week AS was_sampled,
        sampled.fish AS fish_sampled,
        catches.fish + catches.uncounted_kg / sampled.mean_weight AS fish
    FROM weekly_catches AS catches
    JOIN sampled_weeks AS sampled ON sampled.stock = catches.stock AND sampled.year = catches.year
    WHERE catches.fish + catches.uncounted_kg > 0
    QUALIFY row_number() OVER (
        PARTITION BY catches.stock, catches.year, catches.week
        ORDER BY abs(sampled.week - catches.week), sampled.week
    ) = 1
),

weekly_raising AS (
    SELECT stock, year, week, sum(fish / fish_sampled) AS caught_per_fish_sampled
    FROM catch_of_nearest_sample
    GROUP BY stock, year, week
),

weighted_years AS (
    SELECT
        stock,
        year,
        sum(fish * CAST(was_sampled AS INTEGER)) / sum(fish) AS share_in_sampled_weeks
    FROM catch_of_nearest_sample
    GROUP BY stock, year
),

raised AS (
    SELECT
        weighed.*,
        weighted_years.share_in_sampled_weeks,
        weighed.fish * CASE
            WHEN weighted_years.year IS NULL THEN 1
            ELSE coalesce(raising.caught_per_fish_sampled, 0)
        END AS caught
    FROM staging.weighed_samples AS weighed
    LEFT JOIN weighted_years
        ON weighted_years.stock = weighed.stock AND weighted_years.year = weighed.year
    LEFT JOIN weekly_raising AS raising
        ON raising.stock = weighed.stock
        AND raising.year = weighed.year
        AND raising.week = weighed.week
)

SELECT
    stock,
    year,
    week,
    length_bin_mm,
    length_bin_mm IS NOT NULL AS by_length,
    share_in_sampled_weeks IS NOT NULL AS by_week,
    caught / sum(caught) OVER (PARTITION BY stock, year) AS share_of_catch,
    share_of_stock,
    relative_weight,
    share_in_sampled_weeks
FROM raised
