-- row: One row is the anglers' catch of one size group in one year, for a reconstructed salmon
--   stock.
-- key: stock, year, size_group
-- stocks: separate
-- column retained: Fish kept. 0 if the stock's records never give any.
-- column released: Fish released. 0 if the stock's records never give any.
-- column rod_days: The year's effort, on both size groups.
-- column is_recorded: False where the year has effort and no row of this size: none were caught.
-- column blank_records: Records whose catch is blank, among others of the year that have one.
-- warn: is_recorded
--   else: {stock} has rod days but no row for {size_group} salmon in {years} ({place}). That is
--     taken as a catch of none.
--   remedy: Add the rows: with 0 if none were caught, or with empty cells if the catch is not
--     known.
--   code: no_catch_row
--   reach: year
-- warn: blank_records = 0
--   else: Some records of {stock} in {years} have an empty catch (from {place}), so the total of
--     the others is too low if those anglers caught fish.
--   remedy: Fill the cells, with 0 where there was no fish.
--   code: blank_in_total
--   reach: year
-- warn: coalesce(rod_days > 0 OR retained + released = 0, TRUE)
--   else: {stock} has a catch but no rod days in {years} ({place}).
--   remedy: Leave rod_days empty where the effort is not known. A 0 means that nobody fished.
--   code: catch_without_effort
--   reach: year
WITH summed AS (
    SELECT
        stock, year, size_group,
        sum(retained) AS retained,
        sum(released) AS released,
        sum(rod_days) AS rod_days,
        greatest(
            count(*) FILTER (WHERE retained IS NULL) * sign(count(retained)),
            count(*) FILTER (WHERE released IS NULL) * sign(count(released))
        ) AS blank_records,
        min(source_file) AS source_file,
        first(source_row ORDER BY source_file, retained + released IS NOT NULL, source_row)
            AS source_row
    FROM raw.angling_catches
    WHERE stock IN (SELECT stock FROM staging.salmon_assumptions)
    GROUP BY stock, year, size_group
),

ever AS (
    SELECT stock, count(retained) > 0 AS retains, count(released) > 0 AS releases
    FROM summed
    GROUP BY stock
),

effort AS (
    SELECT
        stock, year,
        max(rod_days) AS rod_days,
        min(source_file) AS source_file,
        first(source_row ORDER BY source_file, source_row) AS source_row
    FROM summed
    GROUP BY stock, year
),

sizes AS (
    SELECT DISTINCT stock, size_group FROM summed WHERE size_group IS NOT NULL
)

SELECT
    effort.stock, effort.year, sizes.size_group,
    CASE
        WHEN summed.stock IS NULL THEN 0
        WHEN ever.retains THEN summed.retained
        WHEN summed.released IS NOT NULL THEN 0
    END AS retained,
    CASE
        WHEN summed.stock IS NULL THEN 0
        WHEN ever.releases THEN summed.released
        WHEN summed.retained IS NOT NULL THEN 0
    END AS released,
    effort.rod_days,
    coalesce(summed.source_file, effort.source_file) AS source_file,
    coalesce(summed.source_row, effort.source_row) AS source_row,
    summed.stock IS NOT NULL OR effort.rod_days = 0 AS is_recorded,
    CAST(coalesce(summed.blank_records, 0) AS INTEGER) AS blank_records
FROM effort
JOIN ever ON ever.stock = effort.stock
JOIN sizes ON sizes.stock = effort.stock
LEFT JOIN summed
    ON summed.stock = effort.stock AND summed.year = effort.year
    AND summed.size_group = sizes.size_group
WHERE summed.stock IS NOT NULL OR effort.rod_days IS NOT NULL
