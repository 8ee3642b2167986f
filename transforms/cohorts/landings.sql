-- row: One row is a year's landings of a stock with ages, its catch rate, and how well it was
--   sampled.
-- key: stock, year
-- stocks: separate
-- column fish: Fish of the stock's species landed.
-- column weight_kg: Their weight.
-- column recorded_in: fish if every harvest was counted, otherwise kg; the other is worked out from
--   mean weight.
-- column share_of_stock: The stock's share of the sampled catch, by weight.
-- column cpue: Catch of the stock per unit of effort, in kg, over the records with both.
-- column raised_by: length_key or ages (no length frequencies); missing in a year without ages.
-- column by_week: True if the samples are weighted by their weeks' catches; otherwise they are
--   pooled.
-- column share_without_spawnings: The share of the fish with an age that have no count of previous
--   spawnings.
-- column has_effort: Whether the stock has effort in any year.
-- column may_count_twice: True if dated records with effort are added to a yearly total of another
--   fishery, or of none.
-- audit: stock NOT IN (
--     SELECT stock FROM raw.catch_sampling AS sampling
--     WHERE logbook_fishery IS NOT NULL AND NOT EXISTS (
--     SELECT 1 FROM raw.harvests AS harvests
--     WHERE harvests.stock = sampling.stock AND harvests.fishery = sampling.logbook_fishery))
--   else: No harvest of {stock} is of the logbook_fishery that catch_sampling names. Spell it as
--     the column fishery of harvests does, or its logbooks would be added to the landings.
-- warn: raised_by IS NOT NULL OR coalesce(fish, weight_kg) = 0
--   else: {stock} has no usable ages in {years}, and so no catch at age then.
--   remedy: A fish needs an age, a count of previous spawnings and a year.
--   code: year_without_ages
--   severity: note
--   reach: year
-- warn: raised_by IS DISTINCT FROM 'ages' OR stock NOT IN (SELECT stock FROM
--     raw.length_frequencies)
--   else: {stock} has no length frequencies to key in {years}. Its aged fish are then taken as a
--     random sample, which overstates old fish if they were chosen by length.
--   remedy: Give those years' length frequencies, and the lengths of their aged fish.
--   code: ages_not_keyed
--   reach: year
-- warn: coalesce(share_without_ages, 0) <= 0.1
--   else: In {years}, {stock} has no aged fish for more than a tenth of its catch.
--   remedy: Age fish of the missing lengths or weeks. cohorts.landings has each year's share.
--   code: catch_not_aged
--   reach: year
-- warn: coalesce(share_without_spawnings, 0) <= 0.1
--   else: In {years}, more than a tenth of the aged fish of {stock} have no count of previous
--     spawnings and are left out. If a blank means none, the catch at age overstates repeat
--     spawners.
--   remedy: If a blank means none, write 0, or map it to 0 in the source.
--   code: spawnings_missing
--   reach: year
-- warn: coalesce(fish, weight_kg) IS NOT NULL
--   else: {stock} has no complete landings in {years}.
--   remedy: Give each harvest of those years its fish or its weight, with 0 if there was none.
--   code: landings_unknown
--   reach: year
-- warn: cpue IS NOT NULL OR NOT has_effort
--   else: {stock} has no record with both catch and effort in {years}, and so no catch rate then.
--   remedy: Give those years' effort, if it is known.
--   code: year_without_effort
--   severity: note
--   reach: year
-- warn: NOT may_count_twice
--   else: In {years}, {stock} has both daily records with effort and a yearly total, and they are
--     added.
--   remedy: If the first are logbooks of the same catch, give them a fishery of their own, and name
--     it as logbook_fishery in catch_sampling.
--   code: landings_counted_twice
--   reach: year
-- warn: NOT coalesce(weight_kg = 0 AND fish_aged > 0 AND lag(weight_kg) OVER (PARTITION BY stock
--     ORDER BY year) > 0 AND lead(weight_kg, 1, 1) OVER (PARTITION BY stock ORDER BY year) > 0, FALSE)
--   else: The landings of {stock} are 0 in {years} alone ({place}), though fish were sampled.
--   remedy: If they are not known, leave the cell empty. If the fishery was closed, accept this
--     caveat.
--   code: landings_zero
--   reach: year
-- warn: count(nullif(weight_kg, 0)) OVER (PARTITION BY stock) < 5
--     OR median(nullif(weight_kg, 0)) OVER (PARTITION BY stock) BETWEEN 500 AND 2e7
--   else: The landings of {stock} in {years} are mostly under 500 kg a year, or over 20,000 t (from
--     {place}). If they are in another unit, so are the biomass and its reference points.
--   remedy: Give them in kg, or the column's unit in the source, such as unit = "t".
--   code: landings_unusual
WITH sampled_split AS (
    SELECT
        stock,
        year,
        sum(share_of_catch * share_of_stock) AS by_number,
        sum(share_of_catch * share_of_stock * relative_weight)
            / sum(share_of_catch * relative_weight) AS by_weight,
        bool_or(by_length) AS by_length,
        bool_or(by_week) AS by_week,
        max(share_in_sampled_weeks) AS share_in_sampled_weeks
    FROM staging.catch_at_length
    GROUP BY stock, year
),

usual_split AS (
    SELECT stock, avg(by_number) AS by_number, avg(by_weight) AS by_weight
    FROM sampled_split
    GROUP BY stock
),

aged_years AS (
    SELECT
        composition.stock,
        composition.year,
        max(composition.fish_aged) AS fish_aged,
        max(composition.share_without_ages) AS share_without_ages,
        sum(composition.proportion * weights.weight_kg)
            / sum(composition.proportion) FILTER (WHERE weights.weight_kg IS NOT NULL)
            AS mean_weight_kg
    FROM staging.catch_composition AS composition
    LEFT JOIN cohorts.weight_at_age AS weights
        ON weights.stock = composition.stock
        AND weights.year = composition.year
        AND weights.age = composition.age
    GROUP BY composition.stock, composition.year
),

scale_readings AS (
    SELECT
        stock,
        year,
        sum(fish * CAST(previous_spawnings IS NULL AS INTEGER)) / sum(fish)
            AS share_without_spawnings
    FROM staging.sampled_fish
    WHERE of_stock AND age IS NOT NULL
    GROUP BY stock, year
),

records AS (
    SELECT
        harvests.stock,
        harvests.year,
        harvests.date,
        harvests.fish,
        harvests.weight_kg,
        harvests.effort,
        coalesce(harvests.fishery = sampling.logbook_fishery, FALSE) AS is_logbook,
        harvests.effort > 0
            AND (sampling.logbook_fishery IS NULL OR harvests.fishery = sampling.logbook_fishery)
            AS gives_effort,
        harvests.fishery,
        harvests.source_file,
        harvests.source_row,
        coalesce(sampling.mixed_landings, TRUE) AS mixed_landings,
        -- A record in one unit alone is converted at the year's mean weight; a zero needs none.
        coalesce(
            harvests.weight_kg,
            CASE WHEN harvests.fish = 0 THEN 0 ELSE harvests.fish * aged.mean_weight_kg END
        ) AS all_kg,
        coalesce(split.by_number, usual.by_number) AS by_number,
        coalesce(split.by_weight, usual.by_weight) AS by_weight,
        aged.mean_weight_kg
    FROM raw.harvests AS harvests
    JOIN usual_split AS usual ON usual.stock = harvests.stock
    LEFT JOIN sampled_split AS split ON split.stock = harvests.stock AND split.year = harvests.year
    LEFT JOIN aged_years AS aged ON aged.stock = harvests.stock AND aged.year = harvests.year
    LEFT JOIN raw.catch_sampling AS sampling ON sampling.stock = harvests.stock
    WHERE harvests.size_group IS NULL
),

records_of_stock AS (
    SELECT
        *,
        all_kg * CASE
            WHEN NOT mixed_landings AND NOT is_logbook THEN 1
            WHEN weight_kg IS NULL THEN by_number
            ELSE by_weight
        END AS stock_kg,
        fish * CASE WHEN mixed_landings THEN by_number ELSE 1 END AS counted
    FROM records
),

landed AS (
    SELECT
        stock,
        year,
        CASE WHEN count(fish) = count(*) THEN 'fish' ELSE 'kg' END AS recorded_in,
        CASE WHEN count(stock_kg) = count(*) THEN sum(stock_kg) END AS weight_kg,
        CASE
            WHEN bool_and(coalesce(counted, stock_kg / mean_weight_kg) IS NOT NULL)
                THEN sum(coalesce(counted, stock_kg / mean_weight_kg))
            WHEN count(stock_kg) = count(*) AND sum(stock_kg) = 0 THEN 0
        END AS fish,
        coalesce(bool_or(gives_effort AND date IS NOT NULL), FALSE)
            AND (count(DISTINCT coalesce(fishery, '')) > 1 OR count(fishery) = 0)
            AND bool_or(date IS NULL AND effort IS NULL) AS may_count_twice,
        min(source_file) AS source_file,
        first(source_row ORDER BY source_file, source_row) AS source_row
    FROM records_of_stock
    WHERE NOT is_logbook
    GROUP BY stock, year
),

catch_rates AS (
    SELECT stock, year, sum(stock_kg) / sum(effort) AS cpue
    FROM records_of_stock
    WHERE gives_effort AND stock_kg IS NOT NULL
    GROUP BY stock, year
),

years AS (
    SELECT stock, year FROM records
    UNION
    SELECT stock, year FROM sampled_split
)

SELECT
    years.stock,
    years.year,
    landed.fish,
    landed.weight_kg,
    landed.recorded_in,
    split.by_weight AS share_of_stock,
    catch_rates.cpue,
    CASE WHEN aged.year IS NOT NULL THEN
        CASE WHEN split.by_length THEN 'length_key' ELSE 'ages' END
    END AS raised_by,
    split.by_week,
    split.share_in_sampled_weeks,
    coalesce(aged.fish_aged, 0) AS fish_aged,
    aged.share_without_ages,
    readings.share_without_spawnings,
    count(catch_rates.cpue) OVER (PARTITION BY years.stock) > 0 AS has_effort,
    coalesce(landed.may_count_twice, FALSE) AS may_count_twice,
    landed.source_file,
    landed.source_row
FROM years
LEFT JOIN landed ON landed.stock = years.stock AND landed.year = years.year
LEFT JOIN catch_rates ON catch_rates.stock = years.stock AND catch_rates.year = years.year
LEFT JOIN sampled_split AS split ON split.stock = years.stock AND split.year = years.year
LEFT JOIN aged_years AS aged ON aged.stock = years.stock AND aged.year = years.year
LEFT JOIN scale_readings AS readings ON readings.stock = years.stock AND readings.year = years.year
