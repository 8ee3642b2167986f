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
-- column efficiency_varies: Whether the rows that are added up differ in their share of marks
--   recaptured, by a chi-squared test that chance passes less than once in a thousand times.
-- column blank_records: Records with fish examined and no count of recaptures, among others with
--   one.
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
--   else: {stock} has fewer than 7 recaptures of {life_stage} salmon in {years} (from {place}), so
--     Chapman's estimate may be too low.
--   remedy: Choose the method mark_recapture, which borrows from the other years.
--   code: few_recaptures
--   reach: year
-- warn: method IS DISTINCT FROM 'chapman' OR coalesce(recaptured < least(examined, marked), TRUE)
--   else: Of {stock} in {years}, every fish examined was marked, or every mark was found (from
--     {place}). Chapman's standard error of 0 understates the doubt.
--   remedy: Check that `examined` counts unmarked fish too, or choose the method mark_recapture.
--   code: all_marks_recaptured
--   reach: year
-- warn: method IS NULL OR recaptured IS NULL OR examined IS NOT NULL OR count(examined) OVER
--     (PARTITION BY stock, life_stage) = 0
--   else: {place}: examined is empty for {stock} in {years}, though not in other years. That is
--     read as marks recaptured at the marking trap itself.
--   remedy: If there was a second sample in those years, give the number of fish examined.
--   code: examined_missing
--   reach: year
-- warn: method IS NULL OR NOT efficiency_varies
--   else: In {years}, the share of marks that were recaptured on {stock} differs between the rows
--     that are added up, by far more than chance (from {place}). An estimate from their sum is
--     biased, and its interval is too narrow.
--   remedy: Estimate the run period by period, and give the total and its error in returns.
--   code: efficiency_varies
--   reach: year
-- warn: method IS NULL OR blank_records = 0
--   else: Some records of {stock} in {years} have fish examined and an empty count of recaptures
--     (from {place}). If marks were among those fish, the run is estimated too high.
--   remedy: Fill the cells, with 0 where no mark was found.
--   code: blank_in_total
--   reach: year
WITH recorded AS (
    SELECT
        stock, year, life_stage,
        CASE
            WHEN life_stage = 'adult' THEN coalesce(size_group, 'all')
            ELSE 'all'
        END AS size_group,
        marked, examined, recaptured, trapped, removed, source_file, source_row,
        -- A row with marks and their recaptures is a period of its own. One fish is too few.
        CASE WHEN marked >= 10 AND recaptured <= marked THEN marked END AS period_marks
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
        count(period_marks) - 1 AS freedom,
        sum(recaptured * sign(period_marks)) AS found,
        (sum(recaptured * recaptured / period_marks) - found * found / sum(period_marks))
            / nullif(found / sum(period_marks) * (1 - found / sum(period_marks)), 0) AS chi_squared,
        count(*) FILTER (WHERE examined > 0 AND recaptured IS NULL) * sign(count(recaptured))
            AS blank_records,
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
    coalesce(marks.source_row, counts.source_row) AS source_row,
    coalesce(
        marks.freedom > 0
            AND marks.chi_squared > marks.freedom + 3.5 * sqrt(2 * abs(marks.freedom)) + 6,
        FALSE
    ) AS efficiency_varies,
    CAST(coalesce(marks.blank_records, 0) AS INTEGER) AS blank_records
FROM counts
LEFT JOIN experiments AS marks
    ON marks.stock = counts.stock AND marks.year = counts.year
    AND marks.life_stage = counts.life_stage AND marks.size_group = counts.size_group
LEFT JOIN staging.assumed_years AS methods
    ON methods.assumption = 'return_methods' AND methods.year = counts.year
    AND methods.stock = counts.stock AND methods.life_stage = counts.life_stage
    AND methods.method IN ('chapman', 'mark_recapture')
    AND (methods.size_group IS NULL OR counts.size_group IN (methods.size_group, 'all'))
WHERE marks.stock IS NOT NULL OR methods.method IS NOT NULL
QUALIFY row_number() OVER (
    PARTITION BY counts.stock, counts.year, counts.life_stage, counts.size_group
    ORDER BY methods.method DESC
) = 1
