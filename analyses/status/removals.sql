-- One row is the fish taken from a stock in one year. `total` is missing if any part of it is.
WITH own AS (
    SELECT
        harvests.stock, harvests.year,
        coalesce(harvests.fishery, 'harvest') AS fishery,
        fisheries.timing,
        coalesce(
            harvests.fish,
            harvests.weight_kg / fisheries.mean_weight_kg,
            nullif(sign(harvests.weight_kg), 1)
        ) * coalesce(fisheries.stock_share, 1) AS fish,
        0 AS released
    FROM raw.harvests AS harvests
    LEFT JOIN raw.fisheries AS fisheries
        ON fisheries.stock = harvests.stock
        AND coalesce(fisheries.from_stock, fisheries.stock) = harvests.stock
        AND (fisheries.fishery IS NULL OR fisheries.fishery = harvests.fishery)
        AND (fisheries.size_group IS NULL OR fisheries.size_group = harvests.size_group)
        AND harvests.year >= coalesce(fisheries.first_year, harvests.year)
        AND harvests.year <= coalesce(fisheries.last_year, harvests.year)
    -- A logbook records part of the landings again.
    ANTI JOIN raw.catch_sampling AS sampling
        ON sampling.stock = harvests.stock AND sampling.logbook_fishery = harvests.fishery
    UNION ALL
    SELECT stock, year, 'angling', 'after_count', retained, coalesce(released, 0)
    FROM raw.angling_catches
    WHERE size_group IS NOT NULL
),

taken AS (
    SELECT stock, year, fishery, timing, fish, released
    FROM own
    WHERE stock NOT IN (SELECT stock FROM raw.return_methods WHERE life_stage = 'adult')
    UNION ALL
    SELECT stock, year, 'all', timing, fish, 0
    FROM cohorts.losses
)

SELECT
    stock, year,
    CASE WHEN count(fish) = count(*) THEN sum(fish) END AS total,
    sum(CASE WHEN timing = 'before_count' THEN fish ELSE 0 END) AS before_count,
    sum(CASE WHEN timing IS NULL THEN fish ELSE 0 END) AS untimed,
    count(DISTINCT fishery) AS fisheries,
    sum(released) AS released
FROM taken
GROUP BY stock, year
