-- row: One row is the fish of one length bin that were sampled at random from a week's catch.
-- key: stock, year, week, length_bin_mm
-- stocks: separate
-- column length_bin_mm: The lower edge of the length bin; missing in a year without length
--   frequencies, whose aged fish stand for the catch.
-- column fish: Fish sampled, all species together.
-- column share_of_stock: The share of them that are of the stock's species, if they were
--   identified.
-- column weight_kg: Their mean weight, where aged fish stand for the catch.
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
)

-- A year without length frequencies has only its sampled fish to stand for the catch.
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
