-- row: One row is a group of input rows that the salmon reconstruction cannot use as they are, and the first of them.
-- key: input_table, stock, reason
-- column input_table: The table that the rows are in.
-- column input_column: The column to look at.
-- column reason: Why they cannot be used, and how to mend it.
-- column is_error: Whether the run stops; otherwise it warns.
-- column row_count: How many rows there are.
-- audit: NOT is_error
--   else: {source_file}, row {source_row}, column {input_column}: {reason}
-- warn: is_error
--   else: {source_file}, row {source_row}, column {input_column}: {reason}
WITH observed AS (
    SELECT 'angling_catches' AS input_table, stock, year, 'adult' AS life_stage, size_group, TRUE AS of_salmon,
        source_file, source_row
    FROM raw.angling_catches
    UNION ALL
    SELECT 'harvests', stock, year, 'adult', size_group,
        size_group IS NOT NULL OR fishery IN (SELECT fishery FROM raw.fisheries), source_file, source_row
    FROM raw.harvests
    UNION ALL
    SELECT 'returns', stock, year, life_stage, size_group, TRUE, source_file, source_row FROM raw.returns
    UNION ALL
    SELECT 'mark_recapture', stock, year, life_stage, size_group, TRUE, source_file, source_row FROM raw.mark_recapture
    UNION ALL
    SELECT 'trap_counts', stock, year(date), life_stage, size_group, TRUE, min(source_file),
        arg_min(source_row, (source_file, source_row))
    FROM raw.trap_counts
    GROUP BY stock, year(date), life_stage, size_group
    UNION ALL
    SELECT 'age_samples', stock, NULL, life_stage, size_group, coalesce(smolt_age, sea_age) IS NOT NULL
        OR size_group IS NOT NULL, source_file, source_row
    FROM raw.age_samples
    WHERE stock NOT IN (SELECT stock FROM raw.return_methods)
),

stages AS (
    SELECT DISTINCT stock, life_stage FROM raw.return_methods
),

named_stocks AS (
    SELECT stock FROM staging.salmon_assumptions
    UNION
    SELECT from_stock FROM staging.salmon_assumptions WHERE from_stock IS NOT NULL
),

strangers AS (
    SELECT *, EXISTS (SELECT 1 FROM stages) AND stock NOT IN (SELECT stock FROM raw.stocks) AS unknown
    FROM observed
    WHERE of_salmon AND stock NOT IN (SELECT stock FROM named_stocks)
        -- Unsized counts of a stock that has age samples can be of another species.
        AND (size_group IS NOT NULL OR input_table IN ('angling_catches', 'age_samples')
            OR stock NOT IN (SELECT stock FROM raw.age_samples))
),

covered AS (
    SELECT o.*, m.method
    FROM observed AS o
    JOIN stages AS s ON s.stock = o.stock AND s.life_stage = o.life_stage
    LEFT JOIN raw.return_methods AS m
        ON m.stock = o.stock AND m.life_stage = o.life_stage
        AND o.year BETWEEN coalesce(m.first_year, o.year) AND coalesce(m.last_year, o.year)
        AND coalesce(m.size_group = o.size_group, TRUE)
),

harvests_taken AS (
    SELECT h.stock, h.year, h.fishery, h.source_file, h.source_row,
        count(f.stock) AS takers,
        count(f.stock) FILTER (WHERE f.stock <> h.stock) AS borrowers,
        sum(coalesce(f.stock_share, 1)) AS shares
    FROM raw.harvests AS h
    LEFT JOIN raw.fisheries AS f
        ON coalesce(f.from_stock, f.stock) = h.stock
        AND h.year BETWEEN coalesce(f.first_year, h.year) AND coalesce(f.last_year, h.year)
        AND (f.fishery IS NULL OR f.fishery = h.fishery)
        AND (f.size_group IS NULL OR f.size_group = h.size_group)
    WHERE h.stock IN (SELECT stock FROM stages WHERE life_stage = 'adult' UNION ALL SELECT from_stock FROM raw.fisheries)
    GROUP BY h.stock, h.year, h.fishery, h.size_group, h.source_file, h.source_sheet, h.source_row
),

run_years AS (
    SELECT DISTINCT stock, year, life_stage, method FROM cohorts.returns
),

problems AS (
    SELECT input_table, 'stock' AS input_column, stock, TRUE AS is_error,
        concat(stock, ' is in neither stocks nor return_methods. Mend the name, or add the stock.')
            AS reason,
        source_file, source_row
    FROM strangers WHERE unknown
    UNION ALL
    SELECT input_table, 'stock', stock, FALSE,
        concat('the catches of ', stock, ' are not raised to returns, because it has no row in return_methods.'),
        source_file, source_row
    FROM strangers WHERE NOT unknown AND input_table = 'angling_catches'
    UNION ALL
    SELECT input_table, CASE input_table WHEN 'trap_counts' THEN 'date' ELSE 'year' END, stock, TRUE,
        concat('no row of return_methods covers the ', life_stage, ' run of ', stock, ' in ', year,
            '. Add one, with the method none if the year is to be left out.'),
        source_file, source_row
    FROM covered WHERE method IS NULL
    UNION ALL
    SELECT input_table, 'stock', stock, FALSE,
        concat(stock, ' is summed from its branches in these years, so its own catches are not used.'),
        source_file, source_row
    FROM covered WHERE method = 'branches' AND input_table = 'angling_catches'
    UNION ALL
    SELECT c.input_table, 'year', c.stock, FALSE,
        concat('this and any other such rows of ', c.stock, ' lie outside the years of its returns, and are not used.'),
        c.source_file, c.source_row
    FROM covered AS c
    LEFT JOIN run_years AS r ON r.stock = c.stock AND r.year = c.year AND r.life_stage = 'adult'
    WHERE c.input_table IN ('angling_catches', 'harvests') AND c.method <> 'none' AND r.stock IS NULL
    UNION ALL
    SELECT 'age_samples', 'stock', stock, FALSE,
        concat(stock, ' has returns and ages, but no row in fecundity, and so no eggs or year classes.'),
        source_file, source_row
    FROM raw.age_samples
    WHERE life_stage = 'adult' AND stock IN (SELECT stock FROM stages WHERE life_stage = 'adult')
        AND stock NOT IN (SELECT stock FROM raw.fecundity UNION ALL SELECT stock FROM run_years WHERE method = 'branches')
    UNION ALL
    SELECT 'harvests', 'fishery', h.stock, TRUE,
        CASE
            WHEN h.takers = 0 THEN concat('no row of fisheries covers the ', h.fishery || ' ', 'harvest of ', h.stock,
                ' in ', h.year, '. Add one, with stock_share = 0 if it is to be left out.')
            WHEN h.shares > 1 + 1e-9 THEN concat('the shares that fisheries takes of the harvest of ', h.stock, ' in ',
                h.year, ' add up to more than 1.')
            ELSE concat(h.stock, ' is summed from its branches in ', h.year,
                ': share this harvest among them, with from_stock and stock_share in fisheries.')
        END,
        h.source_file, h.source_row
    FROM harvests_taken AS h
    LEFT JOIN run_years AS r ON r.stock = h.stock AND r.year = h.year AND r.life_stage = 'adult' AND r.method = 'branches'
    WHERE h.takers = 0 OR h.shares > 1 + 1e-9 OR (r.stock IS NOT NULL AND h.borrowers = 0 AND h.shares > 0)
    UNION ALL
    SELECT 'trap_counts', 'trap_ran', t.stock, TRUE,
        concat('the trap of ', t.stock, ' did not run on ', t.days_missed, ' day(s) in ', t.year,
            ', so its count is short. Set missed_days in return_methods to interpolate, or to ignore.'),
        t.source_file, t.source_row
    FROM staging.trap_totals AS t
    WHERE t.days_missed > 0 AND t.missed_days IS NULL AND t.fish IS NOT NULL
        -- With a second sample, Chapman's estimate does not rest on the count.
        AND NOT EXISTS (
            SELECT 1 FROM staging.marking_experiments AS e
            WHERE e.stock = t.stock AND e.year = t.year AND e.life_stage = t.life_stage
                AND e.method = 'chapman' AND e.examined IS NOT NULL
        )
    UNION ALL
    SELECT 'return_methods', 'method', m.stock, FALSE,
        concat(m.stock, ' has no data for the method ', m.method, ' in the years of this row.'),
        m.source_file, m.source_row
    FROM raw.return_methods AS m
    WHERE m.method <> 'none' AND NOT EXISTS (
        SELECT 1 FROM run_years AS r
        WHERE r.stock = m.stock AND r.life_stage = m.life_stage AND r.method = m.method
            AND r.year BETWEEN coalesce(m.first_year, r.year) AND coalesce(m.last_year, r.year)
    )
    UNION ALL
    SELECT 'age_samples', CASE WHEN size_group IS NULL THEN 'size_group' ELSE 'age' END, stock, FALSE,
        CASE
            WHEN size_group IS NULL THEN concat('these aged adults of ', stock, ' have no size_group, and are not used.')
            ELSE concat('the age of these adults of ', stock, ' is not smolt_age + sea_age + 1; age is used.')
        END,
        source_file, source_row
    FROM raw.age_samples
    WHERE life_stage = 'adult' AND stock IN (SELECT stock FROM cohorts.returns WHERE stock_is_sized)
        AND (age <> smolt_age + sea_age + 1 OR (size_group IS NULL AND coalesce(age, smolt_age + sea_age) IS NOT NULL))
    UNION ALL
    SELECT 'spawner_recruit', 'year_class', s.stock, TRUE,
        concat('the pair of ', s.stock, ' for ', s.year_class, CASE
            WHEN y.stock IS NOT NULL THEN ' is also reconstructed. Drop it, or give that year the method none.'
            ELSE ' must have eggs as spawner_unit and recruit_unit, as its reconstructed pairs have.'
        END),
        s.source_file, s.source_row
    FROM raw.spawner_recruit AS s
    LEFT JOIN cohorts.year_classes AS y
        ON y.stock = s.stock AND y.year_class = s.year_class AND y.life_stage = 'adult' AND y.excluded_because IS NULL
    WHERE s.stock IN (SELECT stock FROM cohorts.year_classes WHERE life_stage = 'adult' AND excluded_because IS NULL)
        AND (y.stock IS NOT NULL OR s.spawner_unit IS DISTINCT FROM 'eggs' OR s.recruit_unit IS DISTINCT FROM 'eggs')
)

SELECT
    input_table,
    input_column,
    stock,
    reason,
    is_error,
    CAST(count(*) AS INTEGER) AS row_count,
    min(source_file) AS source_file,
    first(source_row ORDER BY problems.source_file, problems.source_row) AS source_row
FROM problems
GROUP BY input_table, input_column, stock, reason, is_error
