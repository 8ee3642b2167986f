-- One row is a year of a reconstructed stock, in fish. A total is missing if any part is.
WITH sizes AS (
    SELECT
        stock, year, returns, spawners, returns_se, spawners_se, note,
        coalesce(shared_se / nullif(returns_se, 0), 0) AS shared,
        count(DISTINCT size_group) OVER (PARTITION BY stock) AS size_groups
    FROM cohorts.spawners
)

-- Errors that the size groups share add up; the rest add as squares.
SELECT
    stock, year,
    CASE WHEN count(returns) = size_groups THEN sum(returns) END AS returned,
    CASE WHEN count(returns_se) = size_groups THEN sqrt(
        sum(power(returns_se, 2) * greatest(1 - shared * shared, 0))
            + power(sum(returns_se * shared), 2)
    ) END AS returned_se,
    CASE WHEN count(spawners) = size_groups THEN sum(spawners) END AS spawned,
    CASE WHEN count(spawners_se) = size_groups THEN sqrt(
        sum(power(spawners_se, 2) * greatest(1 - shared * shared, 0))
            + power(sum(spawners_se * shared), 2)
    ) END AS spawned_se,
    min(note) AS assumed
FROM sizes
GROUP BY stock, year, size_groups
HAVING size_groups IN (count(returns), count(spawners))
