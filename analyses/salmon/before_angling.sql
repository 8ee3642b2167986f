-- One row is a year's eggs after other fisheries and before angling. They are missing if the
-- spawners or the anglers' losses of either size group are.
WITH sizes AS (
    SELECT
        stock, year, size_group,
        -- Only a run of none may lack a fecundity.
        (spawners + angling_losses) * coalesce(eggs_per_fish, 0) AS eggs
    FROM cohorts.spawners
),

totals AS (
    SELECT
        stock, year, return_eggs_se,
        CASE WHEN spawner_eggs IS NOT NULL AND count(eggs) = count(*) THEN sum(eggs) END AS eggs,
        sum(CASE size_group WHEN 'large' THEN sizes.eggs WHEN 'small' THEN 0 END) AS large_eggs
    FROM sizes
    JOIN cohorts.eggs AS yearly USING (stock, year)
    GROUP BY stock, year, return_eggs_se, spawner_eggs
)

SELECT
    stock, year, eggs,
    coalesce(return_eggs_se / nullif(eggs, 0), 0 * return_eggs_se) AS cv,
    large_eggs / nullif(eggs, 0) AS share_large
FROM totals
