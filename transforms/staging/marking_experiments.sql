-- row: One row is a year's mark-recapture experiment on a salmon run, or a trap's season without one.
-- key: stock, year, life_stage, size_group
-- column size_group: Small, large, or all where the run is not split by size.
-- column method: The method chosen for the year, if it is chapman or mark_recapture.
-- column examined: Fish examined for marks in a second sample. Missing where the trap itself recaptures them.
-- column trapped: Fish caught at the trap, each counted once.
-- column trapped_se: The standard error of that count, from interpolating missed days.
-- audit: coalesce(recaptured <= marked, coalesce(recaptured, 0) = 0) AND coalesce(recaptured <= examined, TRUE)
--   else: {stock} recaptured more {life_stage} salmon in {year} than were marked or examined ({source_file}, row
--     {source_row}).
-- audit: method IS NULL OR examined IS NULL OR coalesce(marked + removed <= trapped + 1e-9, TRUE)
--   else: {stock} marked and removed more {life_stage} salmon in {year} than the {trapped} that it trapped
--     ({source_file}, row {source_row}).
-- audit: method IS DISTINCT FROM 'chapman' OR recaptured IS DISTINCT FROM 0
--   else: {stock} has no recaptures of {life_stage} salmon in {year} ({source_file}, row {source_row}), so Chapman's
--     estimator sets no upper limit on the run. For that year choose the method mark_recapture, which borrows from the
--     other years, or none.
-- warn: method IS DISTINCT FROM 'chapman' OR coalesce(recaptured >= 7, TRUE)
--   else: {stock} has only {recaptured} recaptures of {life_stage} salmon in {year}: Chapman's estimate may be too low.
-- warn: method IS DISTINCT FROM 'chapman' OR coalesce(recaptured < least(examined, marked), TRUE)
--   else: {stock} in {year}: every fish examined was marked, or every mark was found, so Chapman's standard error of 0
--     understates the doubt.
-- warn: method IS NULL OR recaptured IS NULL OR examined IS NOT NULL OR concat(stock, '/', life_stage) NOT IN
--     (SELECT concat(stock, '/', life_stage) FROM raw.mark_recapture WHERE examined IS NOT NULL)
--   else: {source_file}, row {source_row}: examined is empty for {stock} in {year}, though not in other years. That is
--     read as marks recaptured at the marking trap itself.
WITH recorded AS (
    SELECT
        stock,
        year,
        life_stage,
        CASE WHEN life_stage = 'adult' THEN coalesce(size_group, 'all') ELSE 'all' END AS size_group,
        marked, examined, recaptured, trapped, removed, source_file, source_row
    FROM raw.mark_recapture
    WHERE stock IN (SELECT stock FROM staging.salmon_assumptions)
),

experiments AS (
    SELECT
        stock,
        year,
        life_stage,
        size_group,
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
    SELECT t.stock, t.year, t.life_stage, coalesce(s.size_group, 'all')
    FROM staging.trap_totals AS t
    LEFT JOIN marked_sizes AS s ON s.stock = t.stock AND s.life_stage = t.life_stage
    WHERE NOT EXISTS (
        SELECT 1 FROM experiments AS e
        WHERE e.stock = t.stock AND e.year = t.year AND e.life_stage = t.life_stage
            AND (e.size_group = 'all') <> (s.size_group = 'all')
    )
),

counts AS (
    SELECT
        s.*,
        CASE
            WHEN s.size_group = 'all' OR t.fish = 0 THEN 1
            ELSE coalesce(CASE s.size_group WHEN 'small' THEN t.counted_small ELSE t.counted_large END, 0)
                / nullif(coalesce(t.counted_small, 0) + coalesce(t.counted_large, 0), 0)
        END AS size_share,
        t.fish,
        t.se,
        t.source_file,
        t.source_row
    FROM seasons AS s
    LEFT JOIN staging.trap_totals AS t ON t.stock = s.stock AND t.year = s.year AND t.life_stage = s.life_stage
)

SELECT
    c.stock,
    c.year,
    c.life_stage,
    c.size_group,
    m.method,
    e.marked,
    e.examined,
    e.recaptured,
    coalesce(c.fish * c.size_share, e.trapped) AS trapped,
    coalesce(c.se * c.size_share, 0) AS trapped_se,
    coalesce(e.removed, 0) AS removed,
    coalesce(e.source_file, c.source_file) AS source_file,
    coalesce(e.source_row, c.source_row) AS source_row
FROM counts AS c
LEFT JOIN experiments AS e
    ON e.stock = c.stock AND e.year = c.year AND e.life_stage = c.life_stage AND e.size_group = c.size_group
LEFT JOIN raw.return_methods AS m
    ON m.stock = c.stock AND m.life_stage = c.life_stage AND m.method IN ('chapman', 'mark_recapture')
    AND c.year BETWEEN coalesce(m.first_year, c.year) AND coalesce(m.last_year, c.year)
    AND (m.size_group IS NULL OR c.size_group IN (m.size_group, 'all'))
WHERE e.stock IS NOT NULL OR m.method IS NOT NULL
QUALIFY row_number() OVER (PARTITION BY c.stock, c.year, c.life_stage, c.size_group ORDER BY m.method DESC) = 1
