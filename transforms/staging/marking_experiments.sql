-- row: One row is a year's mark-recapture experiment on a salmon run, or a trap's season without
--   one.
-- key: stock, year, life_stage, size_group
-- stocks: separate
-- column size_group: Small, large, or all where the run is not split by size.
-- column method: The method chosen for the year, if it is chapman or mark_recapture.
-- column examined: Fish examined for marks in a second sample. Missing where the trap itself
--   recaptures them.
-- column trapped: Fish caught at the trap, each counted once.
-- column trapped_se: The standard error of that count, from interpolating missed days.
-- audit: coalesce(recaptured <= marked, coalesce(recaptured, 0) = 0) AND coalesce(recaptured <=
--     examined, TRUE)
--   else: {stock} recaptured more {life_stage} salmon in {year} than were marked or examined
--     ({source_file}, row {source_row}).
-- audit: method IS NULL OR examined IS NULL OR coalesce(marked + removed <= trapped + 1e-9, TRUE)
--   else: {stock} marked and removed more {life_stage} salmon in {year} than the {trapped} that it
--     trapped ({source_file}, row {source_row}).
-- audit: method IS DISTINCT FROM 'chapman' OR recaptured IS DISTINCT FROM 0
--   else: {stock} has no recaptures of {life_stage} salmon in {year} ({source_file}, row
--     {source_row}), so Chapman's estimator sets no upper limit on the run. For that year choose
--     the method mark_recapture, which borrows from the other years, or none.
-- warn: method IS DISTINCT FROM 'chapman' OR coalesce(recaptured >= 7, TRUE)
--   else: {stock} has only {recaptured} recaptures of {life_stage} salmon in {year}: Chapman's
--     estimate may be too low.
-- warn: method IS DISTINCT FROM 'chapman' OR coalesce(recaptured < least(examined, marked), TRUE)
--   else: {stock} in {year}: every fish examined was marked, or every mark was found, so Chapman's
--     standard error of 0 understates the doubt.
-- warn: method IS NULL OR recaptured IS NULL OR examined IS NOT NULL OR concat(stock, '/',
--     life_stage) NOT IN (SELECT concat(stock, '/', life_stage) FROM raw.mark_recapture WHERE
--     examined IS NOT NULL)
--   else: {source_file}, row {source_row}: examined is empty for {stock} in {year}, though not in
--     other years. That is read as marks recaptured at the marking trap itself.
WITH recorded AS (
    SELECT
        stock, year, life_stage,
        CASE
            WHEN life_stage = 'adult' THEN coalesce(size_group, 'all')
            ELSE 'all'
        END AS size_group,
        marked, examined, recaptured, trapped, removed, source_file, source_row
    FROM raw.mark_recapture
    WHERE stock IN (SELECT stock FROM staging.salmon_assumptions)
),

experiments AS (
    SELECT
        stock, year, life_stage, size_group,
        sum(marked) AS marked,
        sum(examined) AS examined,
        sum(recaptured) AS recaptured,
        sum(trapped) AS trapped,
        sum(removed) AS removed,
        min(source_file) AS source_file,
        first(source_row ORDER BY source_file, source_row) AS source_row
    FROM recorded
    GROUP BY stock, year, life_stage, size_group
),

marked_sizes AS (
    SELECT DISTINCT stock, life_stage, size_group FROM experiments
),

-- A season without marks is split by size as the stock's experiments are.
seasons AS (
    SELECT stock, year, life_stage, size_group FROM experiments
    UNION
    SELECT traps.stock, traps.year, traps.life_stage, coalesce(sizes.size_group, 'all')
    FROM staging.trap_totals AS traps
    LEFT JOIN marked_sizes AS sizes
        ON sizes.stock = traps.stock AND sizes.life_stage = traps.life_stage
    WHERE NOT EXISTS (
        SELECT 1
        FROM experiments AS marks
        WHERE marks.stock = traps.stock AND marks.year = traps.year
            AND marks.life_stage = traps.life_stage
            AND (marks.size_group = 'all') <> (sizes.size_group = 'all')
    )
),

counts AS (
    SELECT
        seasons.*,
        CASE
            WHEN seasons.size_group = 'all' OR traps.fish = 0 THEN 1
            ELSE coalesce(
                CASE seasons.size_group
                    WHEN 'small' THEN traps.counted_small
                    ELSE traps.counted_large
                END,
                0
            ) / nullif(coalesce(traps.counted_small, 0) + coalesce(traps.counted_large, 0), 0)
        END AS size_share,
        traps.fish, traps.se, traps.source_file, traps.source_row
    FROM seasons
    LEFT JOIN staging.trap_totals AS traps
        ON traps.stock = seasons.stock AND traps.year = seasons.year
        AND traps.life_stage = seasons.life_stage
)

SELECT
    counts.stock, counts.year, counts.life_stage, counts.size_group, methods.method, marks.marked,
    marks.examined, marks.recaptured,
    coalesce(counts.fish * counts.size_share, marks.trapped) AS trapped,
    coalesce(counts.se * counts.size_share, 0) AS trapped_se,
    coalesce(marks.removed, 0) AS removed,
    coalesce(marks.source_file, counts.source_file) AS source_file,
    coalesce(marks.source_row, counts.source_row) AS source_row
FROM counts
LEFT JOIN experiments AS marks
    ON marks.stock = counts.stock AND marks.year = counts.year
    AND marks.life_stage = counts.life_stage AND marks.size_group = counts.size_group
LEFT JOIN raw.return_methods AS methods
    ON methods.stock = counts.stock AND methods.life_stage = counts.life_stage
    AND methods.method IN ('chapman', 'mark_recapture')
    AND counts.year
        BETWEEN coalesce(methods.first_year, counts.year)
            AND coalesce(methods.last_year, counts.year)
    AND (methods.size_group IS NULL OR counts.size_group IN (methods.size_group, 'all'))
WHERE marks.stock IS NOT NULL OR methods.method IS NOT NULL
QUALIFY row_number() OVER (
    PARTITION BY counts.stock, counts.year, counts.life_stage, counts.size_group
    ORDER BY methods.method DESC
) = 1
