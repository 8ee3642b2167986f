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
WITH fished_stocks AS (
    SELECT DISTINCT stock
    FROM staging.sampled_fish
    WHERE age IS NOT NULL
        AND previous_spawnings IS NOT NULL
        AND stock IN (SELECT stock FROM raw.harvests WHERE size_group IS NULL)
),

samples AS (
    SELECT *, of_stock AND age - previous_spawnings IS NOT NULL AND NOT ruled_out AS is_aged
    FROM staging.sampled_fish
    WHERE year IS NOT NULL AND stock IN (SELECT stock FROM fished_stocks)
),

years_aged_without_lengths AS (
    SELECT stock, year
    FROM samples
    WHERE is_aged
    GROUP BY stock, year
    HAVING count(length_bin_mm) = 0
),

length_samples AS (
    SELECT
        lengths.stock,
        lengths.year,
        CAST(weekofyear(lengths.date) AS INTEGER) AS week,
        floor(lengths.fork_length_mm / coalesce(sampling.length_bin_mm, 5))
            * coalesce(sampling.length_bin_mm, 5) AS length_bin_mm,
        lengths.fish,
        -- Labels count only if one of them is the stock's, so that a spelling cannot lose the
        -- catch.
        CASE
            WHEN bool_or(lower(lengths.species) = lower(stocks.species))
                OVER (PARTITION BY lengths.stock)
                THEN lower(lengths.species) = lower(stocks.species)
        END AS of_stock
    FROM raw.length_frequencies AS lengths
    JOIN fished_stocks ON fished_stocks.stock = lengths.stock
    LEFT JOIN raw.stocks AS stocks ON stocks.stock = lengths.stock
    LEFT JOIN raw.catch_sampling AS sampling ON sampling.stock = lengths.stock
    ANTI JOIN years_aged_without_lengths AS unkeyed
        ON unkeyed.stock = lengths.stock AND unkeyed.year = lengths.year
    WHERE lengths.fish > 0
),

-- A year without length frequencies has only its sampled fish to stand for the catch.
random_samples AS (
    SELECT
        stock,
        year,
        week,
        length_bin_mm,
        sum(fish) AS fish,
        sum(fish * CAST(of_stock AS INTEGER)) / sum(fish) FILTER (WHERE of_stock IS NOT NULL)
            AS share_of_stock,
        CAST(NULL AS DOUBLE) AS weight_kg
    FROM length_samples
    GROUP BY stock, year, week, length_bin_mm
    UNION ALL
    SELECT
        samples.stock,
        samples.year,
        samples.week,
        CAST(NULL AS DOUBLE) AS length_bin_mm,
        sum(samples.fish) AS fish,
        sum(samples.fish * CAST(samples.of_stock AS INTEGER)) / sum(samples.fish) AS share_of_stock,
        sum(samples.fish * coalesce(samples.weight_kg, assumed.weight_kg))
            / sum(samples.fish)
                FILTER (WHERE coalesce(samples.weight_kg, assumed.weight_kg) IS NOT NULL)
            AS weight_kg
    FROM samples
    ANTI JOIN length_samples
        ON length_samples.stock = samples.stock AND length_samples.year = samples.year
    LEFT JOIN raw.weight_at_age AS assumed
        ON assumed.stock = samples.stock AND assumed.age = samples.age
    WHERE samples.of_stock IS NOT NULL
    GROUP BY samples.stock, samples.year, samples.week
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
),

weight_at_length AS (
    SELECT
        stock,
        year,
        length_bin_mm,
        sum(fish_weighed * weight_kg) / sum(fish_weighed) AS weight_kg
    FROM samples
    WHERE fish_weighed > 0 AND length_bin_mm > 0
    GROUP BY stock, year, length_bin_mm
),

condition_factors AS (
    SELECT stock, median(weight_kg / pow(length_bin_mm, 3)) AS kg_per_mm3
    FROM weight_at_length
    GROUP BY stock
),

split_by_species AS (
    SELECT
        measured.stock,
        measured.year,
        measured.week,
        measured.length_bin_mm,
        coalesce(measured.share_of_stock, arg_min(species.share, species.coarseness), 1)
            AS share_of_stock,
        measured.fish,
        measured.weight_kg
    FROM random_samples AS measured
    LEFT JOIN species_shares AS species
        ON species.stock = measured.stock
        AND (species.coarseness > 1 OR species.year = measured.year)
        AND (species.coarseness > 2 OR species.week IS NOT DISTINCT FROM measured.week)
        AND (species.coarseness > 0 OR species.length_bin_mm = measured.length_bin_mm)
    GROUP BY
        measured.stock, measured.year, measured.week, measured.length_bin_mm,
        measured.share_of_stock, measured.fish, measured.weight_kg
),

weighed AS (
    SELECT
        split.stock,
        split.year,
        split.week,
        split.length_bin_mm,
        split.fish,
        split.share_of_stock,
        coalesce(
            split.weight_kg,
            at_length.weight_kg,
            coalesce(condition_factors.kg_per_mm3, 1) * pow(greatest(split.length_bin_mm, 1), 3)
                * CASE WHEN split.length_bin_mm IS NOT NULL THEN 1 END,
            avg(split.weight_kg) OVER (PARTITION BY split.stock, split.year),
            1
        ) AS relative_weight
    FROM split_by_species AS split
    LEFT JOIN weight_at_length AS at_length
        ON at_length.stock = split.stock
        AND at_length.year = split.year
        AND at_length.length_bin_mm = split.length_bin_mm
    LEFT JOIN condition_factors ON condition_factors.stock = split.stock
),

sampled_weeks AS (
    SELECT
        stock,
        year,
        week,
        sum(fish) AS fish,
        sum(fish * relative_weight) / sum(fish) AS mean_weight
    FROM weighed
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
    FROM weighed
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
