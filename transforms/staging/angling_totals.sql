-- row: One row is the anglers' catch of one size group in one year, for a reconstructed salmon
--   stock.
-- key: stock, year, size_group
-- stocks: separate
-- column retained: Fish kept. 0 if the stock's records never give any.
-- column released: Fish released. 0 if the stock's records never give any.
-- column rod_days: The year's effort, on both size groups.
WITH summed AS (
    SELECT
        stock, year, size_group,
        sum(retained) AS retained,
        sum(released) AS released,
        sum(rod_days) AS rod_days,
        min(source_file) AS source_file,
        first(source_row ORDER BY source_file, source_row) AS source_row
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
    SELECT stock, year, max(rod_days) AS rod_days FROM summed GROUP BY stock, year
)

SELECT
    stock, year, size_group,
    CASE WHEN retains THEN summed.retained WHEN summed.released IS NOT NULL THEN 0 END AS retained,
    CASE WHEN releases THEN summed.released WHEN summed.retained IS NOT NULL THEN 0 END AS released,
    effort.rod_days, source_file, source_row
FROM summed
JOIN ever USING (stock)
JOIN effort USING (stock, year)
WHERE size_group IS NOT NULL
