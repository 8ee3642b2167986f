-- row: One row is the sampled adults, other than salmon, that are alike in week, length and scale
--   reading.
-- key: stock, year, week, length_bin_mm, of_stock, age, previous_spawnings
-- stocks: separate
-- column week: The ISO week of the sample; missing without a date.
-- column length_bin_mm: The lower edge of the length bin.
-- column of_stock: Whether the fish are of the stock's species; missing if they were not
--   identified.
-- column fish: Fish sampled.
-- column fish_weighed: Those among them with a weight.
-- column weight_kg: Their mean weight.
-- column ruled_out: True if the age is too low for that many previous spawnings.
-- column species_known: False if the samples name several species, and the stock is none of them.
-- audit: species_known
--   else: The samples of {stock} hold several species ({source_file}). Give the stock a row in
--     stocks, with its species spelt as the samples spell it.
-- warn: NOT ruled_out
--   else: Readings of {stock} in {years} put a first spawning before the youngest spawning age, and
--     are set aside. The first is age {age} with {previous_spawnings} previous spawnings ({place}).
--   remedy: Check those scales, or youngest_spawning_age in catch_sampling.
--   code: reading_ruled_out
--   severity: note
--   reach: year
-- warn: sum(fish * ruled_out::INTEGER) OVER (PARTITION BY stock, year) <= 0.1 * sum(fish) OVER
--     (PARTITION BY stock, year) OR NOT ruled_out
--   else: More than a tenth of the readings of {stock} in {years} are set aside, as they put a
--     first spawning before the youngest spawning age (from {place}).
--   remedy: Check that previous_spawnings is 0 for a first spawner, and youngest_spawning_age in
--     catch_sampling.
--   code: many_readings_ruled_out
--   reach: year
WITH adults AS (
    SELECT
        samples.*,
        lower(samples.species) AS sampled_species,
        lower(stocks.species) AS stock_species,
        coalesce(sampling.length_bin_mm, 5) AS bin_mm,
        coalesce(sampling.youngest_spawning_age, 1) AS youngest_spawning_age
    FROM raw.age_samples AS samples
    LEFT JOIN raw.stocks AS stocks ON stocks.stock = samples.stock
    LEFT JOIN raw.catch_sampling AS sampling ON sampling.stock = samples.stock
    WHERE samples.life_stage = 'adult'
        AND samples.size_group IS NULL
        AND samples.smolt_age IS NULL
        AND samples.sea_age IS NULL
        AND samples.fish > 0
),

species_in_samples AS (
    SELECT
        stock,
        count(DISTINCT sampled_species) > 1 AS is_mixed,
        coalesce(bool_or(sampled_species = stock_species), FALSE) AS holds_stock
    FROM adults
    GROUP BY stock
),

identified AS (
    SELECT
        adults.*,
        CASE
            WHEN NOT species.is_mixed THEN TRUE
            -- In a year when no fish was identified, all are taken to be the stock's.
            WHEN count(adults.sampled_species) OVER (PARTITION BY adults.stock, adults.year) = 0
                THEN TRUE
            ELSE adults.sampled_species = adults.stock_species
        END AS of_stock,
        species.holds_stock OR NOT species.is_mixed AS species_known
    FROM adults
    JOIN species_in_samples AS species ON species.stock = adults.stock
)

SELECT
    stock,
    year,
    CAST(weekofyear(date) AS INTEGER) AS week,
    floor(fork_length_mm / bin_mm) * bin_mm AS length_bin_mm,
    of_stock,
    age,
    previous_spawnings,
    sum(fish) AS fish,
    coalesce(sum(fish) FILTER (WHERE weight_g IS NOT NULL), 0) AS fish_weighed,
    sum(fish * weight_g) / sum(fish) FILTER (WHERE weight_g IS NOT NULL) / 1000 AS weight_kg,
    coalesce(bool_or(age - previous_spawnings < youngest_spawning_age), FALSE) AS ruled_out,
    bool_and(species_known) AS species_known,
    min(source_file) AS source_file,
    first(source_row ORDER BY source_file, source_row) AS source_row
FROM identified
GROUP BY
    stock,
    year,
    CAST(weekofyear(date) AS INTEGER),
    floor(fork_length_mm / bin_mm) * bin_mm,
    of_stock,
    age,
    previous_spawnings
