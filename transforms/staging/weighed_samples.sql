-- row: One row is a random sample of the catch in one week and length bin, with its fishes' weight.
-- key: stock, year, week, length_bin_mm
-- stocks: separate
-- column relative_weight: Their mean weight: in kg if any fish was weighed, otherwise in
--   proportion.
WITH samples AS (
    SELECT *
    FROM staging.sampled_fish
    WHERE year IS NOT NULL AND stock IN (SELECT stock FROM staging.catch_samples)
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
)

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
FROM staging.species_split AS split
LEFT JOIN weight_at_length AS at_length
    ON at_length.stock = split.stock
    AND at_length.year = split.year
    AND at_length.length_bin_mm = split.length_bin_mm
LEFT JOIN condition_factors ON condition_factors.stock = split.stock
