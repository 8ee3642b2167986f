-- row: One row is the eggs in a salmon stock's returns and spawners in one year. A total is missing
--   if any part is.
-- key: stock, year
-- stocks: separate
-- column return_eggs: Eggs in the returns, before any fishing, wild and hatchery alike.
-- column return_eggs_se: Their standard error; missing if unknown.
-- column spawner_eggs: Eggs in the spawners, wild and hatchery alike.
-- column spawner_eggs_se: Their standard error; missing if unknown.
-- column share_lost: The share of the eggs in returns that did not reach the spawning beds.
-- column share_large: The share of the eggs in returns that large salmon carry.
-- column note: What exploitation_rates says of the assumed rate behind the returns.
WITH sizes AS (
    SELECT
        *,
        coalesce(eggs_per_fish, 0) * returns_se AS return_error,
        coalesce(eggs_per_fish, 0) * spawners_se AS spawner_error,
        coalesce(shared_se / nullif(returns_se, 0), 0) AS shared,
        count(DISTINCT size_group) OVER (PARTITION BY stock) AS size_groups
    FROM cohorts.spawners
    QUALIFY count(return_eggs) OVER (PARTITION BY stock) > 0
),

-- Errors that the size groups share add up; the rest add as squares.
totals AS (
    SELECT
        stock, year,
        count(return_eggs) = size_groups AS returns_known,
        count(spawner_eggs) = size_groups AS spawners_known,
        count(return_error) = size_groups AS errors_known,
        sum(return_eggs) AS returned,
        sum(spawner_eggs) AS spawned,
        sum(wild_return_eggs) AS wild_returned,
        sum(wild_spawner_eggs) AS wild_spawned,
        sum(CASE size_group WHEN 'large' THEN return_eggs WHEN 'small' THEN 0 END)
            AS large_returned,
        sum(power(return_error, 2) * greatest(1 - shared * shared, 0))
            + power(sum(return_error * shared), 2) AS return_variance,
        sum(power(spawner_error, 2) * greatest(1 - shared * shared, 0))
            + power(sum(spawner_error * shared), 2) AS spawner_variance,
        CASE
            WHEN min(note) <> max(note) THEN concat(min(note), ' ', max(note))
            ELSE min(note)
        END AS note
    FROM sizes
    GROUP BY stock, year, size_groups
)

SELECT
    stock, year,
    CASE WHEN returns_known THEN returned END AS return_eggs,
    CASE WHEN returns_known AND errors_known THEN sqrt(return_variance) END AS return_eggs_se,
    CASE WHEN spawners_known THEN spawned END AS spawner_eggs,
    CASE WHEN spawners_known AND errors_known THEN sqrt(spawner_variance) END AS spawner_eggs_se,
    CASE WHEN returns_known THEN wild_returned END AS wild_return_eggs,
    CASE WHEN spawners_known THEN wild_spawned END AS wild_spawner_eggs,
    1 - spawner_eggs / nullif(return_eggs, 0) AS share_lost,
    large_returned / nullif(return_eggs, 0) AS share_large,
    note
FROM totals
