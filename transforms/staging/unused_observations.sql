-- row: One row is a year's counts, catches or estimates that a salmon stock's methods do not use.
-- stocks: separate
-- column input_table: The table that they are in.
-- column method: The method chosen for the year.
-- column problem: uncovered, other_stage, branches, outside, later, passed_over or no_data.
-- audit: problem <> 'uncovered'
--   else: {place}, column year: no row of return_methods covers the {life_stage} run of {stock} in
--     {years} ({input_table}).
--   remedy: Add one, with the method none if those years are to be left out.
-- warn: problem <> 'outside'
--   else: The rows of {input_table} for {stock} in {years} lie outside the years of its returns,
--     and are not used (from {place}).
--   remedy: Give the runs of those years, or the method none for them in return_methods.
--   code: outside_the_runs
--   severity: note
--   reach: year
--   about: cohorts.returns
-- warn: problem <> 'later'
--   else: {stock} has catches in {years} (from {place}), but no run. Its results end with an
--     earlier year.
--   remedy: Give the counts or returns of those years, or the method none for them in
--     return_methods.
--   code: catches_after_runs
--   reach: year
--   about: cohorts.returns
-- warn: problem <> 'branches'
--   else: {stock} is summed from its branches in {years}, so its own catches are not used (from
--     {place}).
--   remedy: Give each branch its share of the catch.
--   code: catches_of_a_sum
--   reach: year
--   about: cohorts.returns
-- warn: problem <> 'passed_over'
--   else: The {life_stage} run of {stock} in {years} is by the method {method}, which does not use
--     its rows of {input_table} (from {place}).
--   remedy: If those rows are the better evidence, choose their method in return_methods.
--   code: method_passes_over
--   severity: note
--   reach: year
--   about: cohorts.returns
-- warn: problem <> 'other_stage'
--   else: The {life_stage} rows of {input_table} for {stock} in {years} are not used (from
--     {place}).
--   remedy: To estimate a run of adults or smolts, give it a row in return_methods.
--   code: life_stage_unused
--   severity: note
--   reach: year
--   about: cohorts.returns
-- warn: problem <> 'no_data'
--   else: {place}: {stock} has no data for the method {method} in the years of this row.
--   remedy: Give the data, or take the row out of return_methods.
--   code: method_without_data
--   about: cohorts.returns
WITH records AS (
    SELECT
        'angling_catches' AS input_table, stock, year, 'adult' AS life_stage, size_group,
        source_file, source_row
    FROM raw.angling_catches
    UNION ALL
    SELECT 'harvests', stock, year, 'adult', size_group, source_file, source_row FROM raw.harvests
    UNION ALL
    SELECT 'returns', stock, year, life_stage, size_group, source_file, source_row FROM raw.returns
    UNION ALL
    SELECT 'mark_recapture', stock, year, life_stage, size_group, source_file, source_row
    FROM raw.mark_recapture
    UNION ALL
    SELECT
        'trap_counts', stock, CAST(year(date) AS INTEGER), life_stage, size_group,
        min(source_file), arg_min(source_row, (source_file, source_row))
    FROM raw.trap_counts
    GROUP BY stock, year(date), life_stage, size_group
),

stages AS (
    SELECT DISTINCT stock, life_stage FROM raw.return_methods
),

run_years AS (
    SELECT DISTINCT stock, year, life_stage FROM cohorts.returns
),

latest AS (
    SELECT stock, max(year) AS year FROM run_years WHERE life_stage = 'adult' GROUP BY stock
),

judged AS (
    SELECT
        records.*, methods.method,
        CASE
            WHEN stages.stock IS NULL THEN 'other_stage'
            WHEN methods.method IS NULL THEN 'uncovered'
            WHEN methods.method = 'none' THEN NULL
            WHEN input_table = 'angling_catches' AND methods.method = 'branches' THEN 'branches'
            WHEN input_table IN ('angling_catches', 'harvests')
                THEN CASE
                    WHEN records.year > latest.year THEN 'later'
                    WHEN run_years.stock IS NULL THEN 'outside'
                END
            -- The pooled methods are calibrated on the other years' estimates.
            WHEN records.stock IN (
                SELECT stock FROM raw.return_methods WHERE method = 'angling_effort'
            ) THEN NULL
            WHEN NOT CASE input_table
                WHEN 'returns' THEN methods.method = 'supplied'
                WHEN 'trap_counts' THEN methods.method IN ('fence', 'chapman', 'mark_recapture')
                ELSE records.stock IN (
                    SELECT stock FROM raw.return_methods WHERE method = 'mark_recapture'
                ) OR methods.method = 'chapman'
            END THEN 'passed_over'
        END AS problem
    FROM records
    LEFT JOIN stages ON stages.stock = records.stock AND stages.life_stage = records.life_stage
    LEFT JOIN staging.assumed_years AS methods
        ON methods.assumption = 'return_methods' AND methods.stock = records.stock
        AND methods.year = records.year AND methods.life_stage = records.life_stage
        AND coalesce(methods.size_group = records.size_group, TRUE)
    LEFT JOIN run_years
        ON run_years.stock = records.stock AND run_years.year = records.year
        AND run_years.life_stage = 'adult'
    LEFT JOIN latest ON latest.stock = records.stock
    WHERE records.stock IN (SELECT stock FROM stages)
),

methods_in_use AS (
    SELECT methods.stock, methods.source_file, methods.source_row
    FROM staging.assumed_years AS methods
    SEMI JOIN cohorts.returns AS runs
        ON runs.stock = methods.stock AND runs.year = methods.year
        AND runs.life_stage = methods.life_stage AND runs.method = methods.method
    WHERE methods.assumption = 'return_methods'
)

SELECT DISTINCT stock, year, life_stage, input_table, method, problem, source_file, source_row
FROM judged
WHERE problem IS NOT NULL
UNION ALL
SELECT stock, NULL, life_stage, 'return_methods', method, 'no_data', source_file, source_row
FROM raw.return_methods
ANTI JOIN methods_in_use USING (stock, source_file, source_row)
WHERE method <> 'none'
