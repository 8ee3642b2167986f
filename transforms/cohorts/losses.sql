-- row: One row is the adult salmon of one size group that one cause removed from a stock in one
--   year.
-- key: stock, year, size_group, cause, timing
-- stocks: linked by raw.fisheries for raw.harvests
-- column size_group: Small, large, or all where the run is not split by size.
-- column cause: angling_retained, angling_released (those that died), trap_removals, or a fishery's
--   name.
-- column timing: before_count if the fish were taken before the run was estimated, else
--   after_count.
-- column fish: Fish lost. Missing if the year's records are.
-- column share_of_run: The assumed share of the run lost, in a year without catch records.
-- column lacks: The assumption that is needed to work out the loss, and is not given.
-- audit: lacks IS NULL
--   else: {source_file}, row {source_row}: the loss of {stock} in {years} to {cause} needs {lacks}.
-- audit: coalesce(fish, 0) = 0 OR concat(stock, '/', size_group)
--     IN (SELECT concat(stock, '/', size_group) FROM cohorts.returns)
--   else: {source_file}, row {source_row}: {stock} lost {size_group} salmon to {cause} in {years},
--     but none of its returns are of that size group.
WITH runs AS (
    SELECT stock, year, size_group, fish, removed, stock_is_sized, source_file, source_row
    FROM cohorts.returns
    WHERE life_stage = 'adult' AND method IS DISTINCT FROM 'branches'
),

years AS (
    SELECT DISTINCT stock, year, stock_is_sized FROM runs
),

-- Each run needs a catch of each size that the stock's anglers ever report, or an assumed rate in
-- its place.
angled_sizes AS (
    SELECT stock, size_group FROM staging.angling_totals
    UNION
    SELECT stock, size_group
    FROM runs
    WHERE stock_is_sized AND stock IN (SELECT stock FROM staging.angling_totals)
    UNION
    SELECT stock, size_group
    FROM runs
    WHERE stock IN (SELECT stock FROM raw.exploitation_rates)
        AND stock NOT IN (SELECT stock FROM staging.angling_totals)
),

catches AS (
    SELECT
        years.stock, years.year,
        sizes.size_group AS catch_size,
        CASE WHEN years.stock_is_sized THEN sizes.size_group ELSE 'all' END AS run_size,
        angling.retained, angling.released,
        -- An unsized run meets its assumed rate once, however many sizes the records have.
        1 / count(*) OVER (PARTITION BY years.stock, years.year, run_size) AS part,
        bool_and(angling.retained IS NULL AND angling.released IS NULL)
            OVER (PARTITION BY years.stock, years.year, run_size) AS unrecorded,
        angling.source_file, angling.source_row
    FROM years
    JOIN angled_sizes AS sizes ON sizes.stock = years.stock
    LEFT JOIN staging.angling_totals AS angling
        ON angling.stock = years.stock AND angling.year = years.year
        AND angling.size_group = sizes.size_group
),

angling AS (
    SELECT
        catches.stock, catches.year,
        catches.run_size AS size_group,
        catches.retained, catches.released,
        runs.fish AS run,
        catches.part * rates.exploitation_rate * coalesce(rates.proportion_retained, 0)
            AS share_kept,
        catches.part * rates.exploitation_rate * (1 - coalesce(rates.proportion_retained, 0))
            AS share_released,
        releases.mortality,
        coalesce(catches.source_file, rates.source_file) AS source_file,
        coalesce(catches.source_row, rates.source_row) AS source_row
    FROM catches
    LEFT JOIN runs
        ON runs.stock = catches.stock AND runs.year = catches.year
        AND runs.size_group = catches.run_size
    LEFT JOIN staging.assumed_years AS rates
        ON rates.assumption = 'exploitation_rates' AND rates.year = catches.year
        AND rates.stock = catches.stock AND catches.unrecorded
        AND (rates.proportion_retained IS NOT NULL OR rates.exploitation_rate = 0)
        AND coalesce(rates.size_group, catches.run_size) = catches.run_size
    LEFT JOIN staging.assumed_years AS releases
        ON releases.assumption = 'release_mortality' AND releases.year = catches.year
        AND releases.stock = catches.stock
        AND coalesce(releases.size_group, catches.catch_size) = catches.catch_size
),

harvested AS (
    SELECT
        fisheries.stock, harvests.year, years.stock_is_sized, harvests.size_group,
        coalesce(harvests.fishery, 'harvest') AS fishery,
        fisheries.timing, fisheries.proportion_large,
        coalesce(
            harvests.fish,
            harvests.weight_kg / fisheries.mean_weight_kg,
            nullif(sign(harvests.weight_kg), 1)
        ) * coalesce(fisheries.stock_share, 1) AS fish,
        CASE
            WHEN harvests.fish IS NULL AND harvests.weight_kg > 0
                AND fisheries.mean_weight_kg IS NULL
                THEN 'mean_weight_kg in fisheries'
            WHEN years.stock_is_sized AND harvests.size_group IS NULL
                AND fisheries.proportion_large IS NULL
                THEN 'a size_group, or proportion_large in fisheries'
        END AS lacks,
        harvests.source_file, harvests.source_row
    FROM raw.harvests AS harvests
    JOIN staging.assumed_years AS fisheries
        ON fisheries.assumption = 'fisheries' AND fisheries.year = harvests.year
        AND coalesce(fisheries.from_stock, fisheries.stock) = harvests.stock
        AND (fisheries.fishery IS NULL OR fisheries.fishery = harvests.fishery)
        AND (fisheries.size_group IS NULL OR fisheries.size_group = harvests.size_group)
    JOIN years ON years.stock = fisheries.stock AND years.year = harvests.year
),

itemised AS (
    SELECT
        stock, year, size_group,
        'angling_retained' AS cause,
        'after_count' AS timing,
        coalesce(retained, run * share_kept) AS fish,
        share_kept AS share_of_run,
        CAST(NULL AS VARCHAR) AS lacks,
        source_file, source_row
    FROM angling
    UNION ALL
    SELECT
        stock, year, size_group, 'angling_released', 'after_count',
        coalesce(released, run * share_released) * coalesce(mortality, 0),
        share_released * coalesce(mortality, 0),
        CASE
            WHEN coalesce(released, share_released) > 0 AND mortality IS NULL
                THEN 'a row of release_mortality'
        END,
        source_file, source_row
    FROM angling
    UNION ALL
    SELECT
        stock, year, size_group, 'trap_removals', 'after_count', removed, NULL, NULL, source_file,
        source_row
    FROM runs
    WHERE removed > 0
    UNION ALL
    SELECT
        stock, year,
        CASE WHEN stock_is_sized THEN size_group ELSE 'all' END,
        fishery, timing, fish, NULL, lacks, source_file, source_row
    FROM harvested
    WHERE size_group IS NOT NULL OR NOT stock_is_sized
    UNION ALL
    SELECT
        stock, year, 'large', fishery, timing,
        fish * proportion_large,
        NULL, lacks, source_file, source_row
    FROM harvested
    WHERE size_group IS NULL AND stock_is_sized AND proportion_large IS DISTINCT FROM 0
    UNION ALL
    SELECT
        stock, year, 'small', fishery, timing,
        fish * (1 - proportion_large),
        NULL, lacks, source_file, source_row
    FROM harvested
    WHERE size_group IS NULL AND stock_is_sized AND proportion_large < 1
)

SELECT
    stock, year, size_group, cause, timing,
    CASE WHEN count(fish) = count(*) THEN sum(fish) END AS fish,
    sum(share_of_run) AS share_of_run,
    min(lacks) AS lacks,
    first(source_file ORDER BY itemised.lacks, itemised.fish IS NOT NULL, source_file, source_row)
        AS source_file,
    first(
        source_row ORDER BY itemised.lacks,
        itemised.fish IS NOT NULL,
        itemised.source_file, source_row
    ) AS source_row
FROM itemised
GROUP BY stock, year, size_group, cause, timing
