-- row: One row is the adult salmon of one size group that one cause removed from a stock in one year.
-- key: stock, year, size_group, cause, timing
-- column size_group: Small, large, or all where the run is not split by size.
-- column cause: angling_retained, angling_released (those that died), trap_removals, or a fishery's name.
-- column timing: before_count if the fish were taken before the run was estimated, else after_count.
-- column fish: Fish lost. Missing if the year's records are.
-- column share_of_run: The assumed share of the run lost, in a year without catch records.
-- column lacks: The assumption that is needed to work out the loss, and is not given.
-- audit: lacks IS NULL
--   else: {source_file}, row {source_row}: the loss of {stock} in {year} to {cause} needs {lacks}.
-- audit: coalesce(fish, 0) = 0 OR concat(stock, '/', size_group) IN (SELECT concat(stock, '/', size_group) FROM cohorts.returns)
--   else: {source_file}, row {source_row}: {stock} lost {size_group} salmon to {cause} in {year}, but none of its returns
--     are of that size group.
WITH runs AS (
    SELECT stock, year, size_group, fish, removed, stock_is_sized, source_file, source_row
    FROM cohorts.returns
    WHERE life_stage = 'adult' AND method IS DISTINCT FROM 'branches'
),

years AS (
    SELECT DISTINCT stock, year, stock_is_sized FROM runs
),

-- Each run needs a catch of each size that the stock's anglers ever report, or an assumed rate in its place.
angled_sizes AS (
    SELECT stock, size_group FROM staging.angling_totals
    UNION
    SELECT stock, size_group FROM runs WHERE stock_is_sized AND stock IN (SELECT stock FROM staging.angling_totals)
    UNION
    SELECT stock, size_group FROM runs
    WHERE stock IN (SELECT stock FROM raw.exploitation_rates) AND stock NOT IN (SELECT stock FROM staging.angling_totals)
),

catches AS (
    SELECT
        y.stock,
        y.year,
        s.size_group AS catch_size,
        CASE WHEN y.stock_is_sized THEN s.size_group ELSE 'all' END AS run_size,
        a.retained,
        a.released,
        -- An unsized run meets its assumed rate once, however many sizes the records have.
        1 / count(*) OVER (PARTITION BY y.stock, y.year, run_size) AS part,
        bool_and(a.retained IS NULL AND a.released IS NULL) OVER (PARTITION BY y.stock, y.year, run_size) AS unrecorded,
        a.source_file,
        a.source_row
    FROM years AS y
    JOIN angled_sizes AS s ON s.stock = y.stock
    LEFT JOIN staging.angling_totals AS a ON a.stock = y.stock AND a.year = y.year AND a.size_group = s.size_group
),

angling AS (
    SELECT
        c.stock,
        c.year,
        c.run_size AS size_group,
        c.retained,
        c.released,
        r.fish AS run,
        c.part * x.exploitation_rate * coalesce(x.proportion_retained, 0) AS share_kept,
        c.part * x.exploitation_rate * (1 - coalesce(x.proportion_retained, 0)) AS share_released,
        d.mortality,
        coalesce(c.source_file, x.source_file) AS source_file,
        coalesce(c.source_row, x.source_row) AS source_row
    FROM catches AS c
    LEFT JOIN runs AS r ON r.stock = c.stock AND r.year = c.year AND r.size_group = c.run_size
    LEFT JOIN raw.exploitation_rates AS x
        ON x.stock = c.stock AND c.unrecorded AND (x.proportion_retained IS NOT NULL OR x.exploitation_rate = 0)
        AND c.year BETWEEN coalesce(x.first_year, c.year) AND coalesce(x.last_year, c.year)
        AND coalesce(x.size_group, c.run_size) = c.run_size
    LEFT JOIN raw.release_mortality AS d
        ON d.stock = c.stock
        AND c.year BETWEEN coalesce(d.first_year, c.year) AND coalesce(d.last_year, c.year)
        AND coalesce(d.size_group, c.catch_size) = c.catch_size
),

harvested AS (
    SELECT
        f.stock,
        h.year,
        y.stock_is_sized,
        h.size_group,
        coalesce(h.fishery, 'harvest') AS fishery,
        f.timing,
        f.proportion_large,
        coalesce(h.fish, h.weight_kg / f.mean_weight_kg, nullif(sign(h.weight_kg), 1)) * coalesce(f.stock_share, 1) AS fish,
        CASE
            WHEN h.fish IS NULL AND h.weight_kg > 0 AND f.mean_weight_kg IS NULL THEN 'mean_weight_kg in fisheries'
            WHEN y.stock_is_sized AND h.size_group IS NULL AND f.proportion_large IS NULL
                THEN 'a size_group, or proportion_large in fisheries'
        END AS lacks,
        h.source_file,
        h.source_row
    FROM raw.harvests AS h
    JOIN raw.fisheries AS f
        ON coalesce(f.from_stock, f.stock) = h.stock
        AND h.year BETWEEN coalesce(f.first_year, h.year) AND coalesce(f.last_year, h.year)
        AND (f.fishery IS NULL OR f.fishery = h.fishery)
        AND (f.size_group IS NULL OR f.size_group = h.size_group)
    JOIN years AS y ON y.stock = f.stock AND y.year = h.year
),

itemised AS (
    SELECT stock, year, size_group, 'angling_retained' AS cause, 'after_count' AS timing,
        coalesce(retained, run * share_kept) AS fish, share_kept AS share_of_run,
        CAST(NULL AS VARCHAR) AS lacks, source_file, source_row
    FROM angling
    UNION ALL
    SELECT stock, year, size_group, 'angling_released', 'after_count',
        coalesce(released, run * share_released) * coalesce(mortality, 0), share_released * coalesce(mortality, 0),
        CASE WHEN coalesce(released, share_released) > 0 AND mortality IS NULL THEN 'a row of release_mortality' END,
        source_file, source_row
    FROM angling
    UNION ALL
    SELECT stock, year, size_group, 'trap_removals', 'after_count', removed, NULL, NULL, source_file, source_row
    FROM runs
    WHERE removed > 0
    UNION ALL
    SELECT stock, year, CASE WHEN stock_is_sized THEN size_group ELSE 'all' END, fishery, timing, fish, NULL, lacks,
        source_file, source_row
    FROM harvested
    WHERE size_group IS NOT NULL OR NOT stock_is_sized
    UNION ALL
    SELECT stock, year, 'large', fishery, timing, fish * proportion_large, NULL, lacks, source_file, source_row
    FROM harvested
    WHERE size_group IS NULL AND stock_is_sized AND proportion_large IS DISTINCT FROM 0
    UNION ALL
    SELECT stock, year, 'small', fishery, timing, fish * (1 - proportion_large), NULL, lacks, source_file, source_row
    FROM harvested
    WHERE size_group IS NULL AND stock_is_sized AND proportion_large < 1
)

SELECT
    stock,
    year,
    size_group,
    cause,
    timing,
    CASE WHEN count(fish) = count(*) THEN sum(fish) END AS fish,
    sum(share_of_run) AS share_of_run,
    min(lacks) AS lacks,
    first(source_file ORDER BY itemised.lacks, itemised.fish IS NOT NULL, source_file, source_row) AS source_file,
    first(source_row ORDER BY itemised.lacks, itemised.fish IS NOT NULL, itemised.source_file, source_row) AS source_row
FROM itemised
GROUP BY stock, year, size_group, cause, timing
