-- row: One row is a year of a stock's runs or landings for which one of its fisheries has no row,
--   and so counts as taking nothing.
-- key: stock, fishery, year
-- stocks: linked by raw.fisheries for raw.harvests
-- column is_salmon: Whether the stock's runs are reconstructed; otherwise its landings are.
-- column is_odd: Whether the fishery took fish in the three years before and, unless these are the
--   stock's latest years, in the three after.
-- column source_row: The fishery's nearest row.
-- warn: NOT (is_odd AND is_salmon)
--   else: The {fishery} fishery of {stock} has no row for {years}, though it took fish just before
--     ({place}). It counts as taking none, so the removals may be too low.
--   remedy: Add those years: with 0 if it took none, or with an empty cell if the harvest is not
--     known yet. If the fishery has ended, give its row of fisheries a last_year.
--   code: harvest_missing
--   reach: year
--   about: cohorts.losses
-- warn: NOT (is_odd AND NOT is_salmon)
--   else: The {fishery} fishery of {stock} has no row for {years}, though it took fish just before
--     ({place}). The landings are those of the other fisheries, and may be too low.
--   remedy: Add those years: with 0 if it took none, or with an empty cell if the harvest is not
--     known yet.
--   code: landings_missing
--   reach: year
--   about: cohorts.landings
-- warn: is_odd OR NOT is_salmon
--   else: The {fishery} fishery of {stock} has no row for {years}, and counts as taking none then.
--   remedy: Give its row of fisheries the first_year and last_year in which it was open.
--   code: harvest_taken_as_none
--   severity: note
--   reach: year
--   about: cohorts.losses
WITH owners AS (
    SELECT DISTINCT stock, coalesce(from_stock, stock) AS recorded_under, fishery, TRUE AS is_salmon
    FROM raw.fisheries
    WHERE coalesce(stock_share, 1) > 0
    UNION ALL
    SELECT DISTINCT stock, stock, NULL, FALSE
    FROM cohorts.landings
    WHERE stock NOT IN (SELECT stock FROM raw.fisheries)
),

recorded AS (
    SELECT
        owners.stock, owners.recorded_under, owners.is_salmon, harvests.year,
        coalesce(harvests.fishery, 'unnamed') AS fishery,
        bool_or(coalesce(harvests.fish, harvests.weight_kg) > 0) AS took_fish,
        max((harvests.source_file, harvests.source_row)) AS place
    FROM raw.harvests AS harvests
    JOIN owners
        ON owners.recorded_under = harvests.stock
        AND (owners.fishery IS NULL OR owners.fishery = harvests.fishery)
    ANTI JOIN raw.catch_sampling AS sampling
        ON sampling.stock = harvests.stock AND sampling.logbook_fishery = harvests.fishery
    GROUP BY ALL
),

-- The years in which each fishery would count, if it had a row.
open_years AS (
    SELECT fisheries.stock, fisheries.year, fisheries.fishery
    FROM staging.assumed_years AS fisheries
    SEMI JOIN cohorts.returns AS runs
        ON runs.stock = fisheries.stock AND runs.year = fisheries.year
        AND runs.life_stage = 'adult' AND runs.fish IS NOT NULL
    WHERE fisheries.assumption = 'fisheries' AND coalesce(fisheries.stock_share, 1) > 0
    UNION
    SELECT stock, year, NULL FROM cohorts.landings WHERE coalesce(fish, weight_kg) IS NOT NULL
),

expected AS (
    SELECT DISTINCT
        open_years.stock, fisheries.fishery, fisheries.is_salmon, open_years.year,
        max(open_years.year) OVER (PARTITION BY open_years.stock) AS latest
    FROM open_years
    JOIN (SELECT DISTINCT stock, fishery, is_salmon FROM recorded) AS fisheries
        ON fisheries.stock = open_years.stock
        AND coalesce(open_years.fishery = fisheries.fishery, TRUE)
)

SELECT
    expected.stock, expected.fishery, expected.year, expected.is_salmon,
    coalesce(
        arg_max(recorded.took_fish, recorded.year) FILTER (WHERE recorded.year < expected.year)
            AND expected.year - max(recorded.year) FILTER (WHERE recorded.year < expected.year) <= 3
            AND CASE
                WHEN max(recorded.year) < expected.year THEN latest - max(recorded.year) <= 3
                ELSE bool_or(recorded.took_fish AND recorded.year - expected.year BETWEEN 1 AND 3)
            END,
        FALSE
    ) AS is_odd,
    first(recorded.place ORDER BY abs(recorded.year - expected.year), recorded.year, place)[1]
        AS source_file,
    first(recorded.place ORDER BY abs(recorded.year - expected.year), recorded.year, place)[2]
        AS source_row
FROM expected
JOIN recorded ON recorded.stock = expected.stock AND recorded.fishery = expected.fishery
GROUP BY expected.stock, expected.fishery, expected.year, expected.is_salmon, expected.latest
HAVING NOT bool_or(recorded.year = expected.year)
