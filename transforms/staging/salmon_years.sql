-- row: One row is the span of years in which anything was recorded of a reconstructed salmon stock.
-- key: stock
-- stocks: linked by staging.branches
-- stocks: linked by raw.fisheries for raw.harvests
-- column first_year: The first year with a count, catch or estimate, its branches' included.
-- column last_year: The last such year.
WITH recorded AS (
    SELECT stock, year FROM raw.returns
    UNION ALL
    SELECT stock, year FROM raw.angling_catches
    UNION ALL
    SELECT stock, year FROM raw.mark_recapture
    UNION ALL
    SELECT stock, CAST(year(date) AS INTEGER) FROM raw.trap_counts
    UNION ALL
    SELECT stock, year FROM raw.harvests
    UNION ALL
    SELECT fisheries.stock, harvests.year
    FROM raw.harvests AS harvests
    JOIN raw.fisheries AS fisheries ON fisheries.from_stock = harvests.stock
),

with_branches AS (
    SELECT stock, year FROM recorded
    UNION ALL
    SELECT branches.stock, recorded.year
    FROM recorded
    JOIN staging.branches AS branches ON branches.from_stock = recorded.stock
)

SELECT stock, min(year) AS first_year, max(year) AS last_year
FROM with_branches
WHERE stock IN (SELECT stock FROM staging.salmon_assumptions)
GROUP BY stock
