-- row: One row is a group of input rows that the salmon reconstruction cannot use as they are, and
--   the first of them.
-- key: input_table, stock, reason
-- stocks: pooled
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
    SELECT
        'angling_catches' AS input_table,
        stock, year,
        'adult' AS life_stage,
        size_group,
        TRUE AS of_salmon,
        source_file, source_row
    FROM raw.angling_catches
    UNION ALL
    SELECT
        'harvests', stock, year, 'adult', size_group,
        size_group IS NOT NULL OR fishery IN (SELECT fishery FROM raw.fisheries),
        source_file, source_row
    FROM raw.harvests
    UNION ALL
    SELECT 'returns', stock, year, life_stage, size_group, TRUE, source_file, source_row
    FROM raw.returns
    UNION ALL
    SELECT 'mark_recapture', stock, year, life_stage, size_group, TRUE, source_file, source_row
    FROM raw.mark_recapture
    UNION ALL
    SELECT
        'trap_counts', stock,
        year(date),
        life_stage, size_group, TRUE,
        min(source_file),
        arg_min(source_row, (source_file, source_row))
    FROM raw.trap_counts
    GROUP BY stock, year(date), life_stage, size_group
    UNION ALL
    SELECT
        'age_samples', stock, NULL, life_stage, size_group,
        coalesce(smolt_age, sea_age) IS NOT NULL OR size_group IS NOT NULL,
        source_file, source_row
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
    SELECT
        *,
        EXISTS (SELECT 1 FROM stages) AND stock NOT IN (SELECT stock FROM raw.stocks) AS unknown
    FROM observed
    WHERE of_salmon AND stock NOT IN (SELECT stock FROM named_stocks)
        -- Unsized counts of a stock that has age samples can be of another species.
        AND (
            size_group IS NOT NULL
                OR input_table IN ('angling_catches', 'age_samples')
                OR stock NOT IN (SELECT stock FROM raw.age_samples)
        )
),

covered AS (
    SELECT observed.*, methods.method
    FROM observed
    JOIN stages ON stages.stock = observed.stock AND stages.life_stage = observed.life_stage
    LEFT JOIN raw.return_methods AS methods
        ON methods.stock = observed.stock AND methods.life_stage = observed.life_stage
        AND observed.year
            BETWEEN coalesce(methods.first_year, observed.year)
                AND coalesce(methods.last_year, observed.year)
        AND coalesce(methods.size_group = observed.size_group, TRUE)
),

harvests_taken AS (
    SELECT
        harvests.stock, harvests.year, harvests.fishery, harvests.source_file, harvests.source_row,
        count(fisheries.stock) AS takers,
        count(fisheries.stock) FILTER (WHERE fisheries.stock <> harvests.stock) AS borrowers,
        sum(coalesce(fisheries.stock_share, 1)) AS shares
    FROM raw.harvests AS harvests
    LEFT JOIN raw.fisheries AS fisheries
        ON coalesce(fisheries.from_stock, fisheries.stock) = harvests.stock
        AND harvests.year
            BETWEEN coalesce(fisheries.first_year, harvests.year)
                AND coalesce(fisheries.last_year, harvests.year)
        AND (fisheries.fishery IS NULL OR fisheries.fishery = harvests.fishery)
        AND (fisheries.size_group IS NULL OR fisheries.size_group = harvests.size_group)
    WHERE harvests.stock IN (
        SELECT stock FROM stages WHERE life_stage = 'adult'
        UNION ALL
        SELECT from_stock FROM raw.fisheries
    )
    GROUP BY
        harvests.stock, harvests.year, harvests.fishery, harvests.size_group, harvests.source_file,
        harvests.source_sheet, harvests.source_row
),

run_years AS (
    SELECT DISTINCT stock, year, life_stage, method FROM cohorts.returns
),

problems AS (
    SELECT
        input_table,
        'stock' AS input_column,
        stock,
        TRUE AS is_error,
        concat(stock, ' is in neither stocks nor return_methods. Mend the name, or add the stock.')
            AS reason,
        source_file, source_row
    FROM strangers
    WHERE unknown
    UNION ALL
    SELECT
        input_table, 'stock', stock, FALSE,
        concat(
            'the catches of ', stock,
            ' are not raised to returns, because it has no row in return_methods.'
        ),
        source_file, source_row
    FROM strangers
    WHERE NOT unknown AND input_table = 'angling_catches'
    UNION ALL
    SELECT
        input_table,
        CASE input_table WHEN 'trap_counts' THEN 'date' ELSE 'year' END,
        stock, TRUE,
        concat(
            'no row of return_methods covers the ', life_stage, ' run of ', stock, ' in ', year,
            '. Add one, with the method none if the year is to be left out.'
        ),
        source_file, source_row
    FROM covered
    WHERE method IS NULL
    UNION ALL
    SELECT
        input_table, 'stock', stock, FALSE,
        concat(
            stock, ' is summed from its branches in these years, so its own catches are not used.'
        ),
        source_file, source_row
    FROM covered
    WHERE method = 'branches' AND input_table = 'angling_catches'
    UNION ALL
    SELECT
        covered.input_table, 'year', covered.stock, FALSE,
        concat(
            'this and any other such rows of ', covered.stock,
            ' lie outside the years of its returns, and are not used.'
        ),
        covered.source_file, covered.source_row
    FROM covered
    LEFT JOIN run_years
        ON run_years.stock = covered.stock AND run_years.year = covered.year
        AND run_years.life_stage = 'adult'
    WHERE covered.input_table IN ('angling_catches', 'harvests') AND covered.method <> 'none'
        AND run_years.stock IS NULL
    UNION ALL
    SELECT
        'age_samples', 'stock', stock, FALSE,
        concat(
            stock, ' has returns and ages, but no row in fecundity, and so no eggs or year classes.'
        ),
        source_file, source_row
    FROM raw.age_samples
    WHERE life_stage = 'adult' AND stock IN (SELECT stock FROM stages WHERE life_stage = 'adult')
        AND stock NOT IN (
            SELECT stock FROM raw.fecundity
            UNION ALL
            SELECT stock FROM run_years WHERE method = 'branches'
        )
    UNION ALL
    SELECT
        'harvests', 'fishery', taken.stock, TRUE,
        CASE
            WHEN taken.takers = 0
                THEN concat(
                    'no row of fisheries covers the ', taken.fishery || ' ', 'harvest of ',
                    taken.stock, ' in ', taken.year,
                    '. Add one, with stock_share = 0 if it is to be left out.'
                )
            WHEN taken.shares > 1 + 1e-9
                THEN concat(
                    'the shares that fisheries takes of the harvest of ', taken.stock, ' in ',
                    taken.year, ' add up to more than 1.'
                )
            ELSE concat(
                taken.stock, ' is summed from its branches in ', taken.year,
                ': share this harvest among them, with from_stock and stock_share in fisheries.'
            )
        END,
        taken.source_file, taken.source_row
    FROM harvests_taken AS taken
    LEFT JOIN run_years
        ON run_years.stock = taken.stock AND run_years.year = taken.year
        AND run_years.life_stage = 'adult' AND run_years.method = 'branches'
    WHERE taken.takers = 0
        OR taken.shares > 1 + 1e-9
        OR (run_years.stock IS NOT NULL AND taken.borrowers = 0 AND taken.shares > 0)
    UNION ALL
    SELECT
        'trap_counts', 'trap_ran', traps.stock, TRUE,
        concat(
            'the trap of ', traps.stock, ' did not run on ', traps.days_missed, ' day(s) in ',
            traps.year,
            ', so its count is short. Set missed_days in return_methods to interpolate, or to ',
            'ignore.'
        ),
        traps.source_file, traps.source_row
    FROM staging.trap_totals AS traps
    WHERE traps.days_missed > 0 AND traps.missed_days IS NULL AND traps.fish IS NOT NULL
        -- With a second sample, Chapman's estimate does not rest on the count.
        AND NOT EXISTS (
            SELECT 1
            FROM staging.marking_experiments AS marks
            WHERE marks.stock = traps.stock AND marks.year = traps.year
                AND marks.life_stage = traps.life_stage AND marks.method = 'chapman'
                AND marks.examined IS NOT NULL
        )
    UNION ALL
    SELECT
        'return_methods', 'method', methods.stock, FALSE,
        concat(
            methods.stock, ' has no data for the method ', methods.method,
            ' in the years of this row.'
        ),
        methods.source_file, methods.source_row
    FROM raw.return_methods AS methods
    WHERE methods.method <> 'none'
        AND NOT EXISTS (
            SELECT 1
            FROM run_years
            WHERE run_years.stock = methods.stock AND run_years.life_stage = methods.life_stage
                AND run_years.method = methods.method
                AND run_years.year
                    BETWEEN coalesce(methods.first_year, run_years.year)
                        AND coalesce(methods.last_year, run_years.year)
        )
    UNION ALL
    SELECT
        'age_samples',
        CASE WHEN size_group IS NULL THEN 'size_group' ELSE 'age' END,
        stock, FALSE,
        CASE
            WHEN size_group IS NULL
                THEN concat(
                    'these aged adults of ', stock, ' have no size_group, and are not used.'
                )
            ELSE concat(
                'the age of these adults of ', stock,
                ' is not smolt_age + sea_age + 1; age is used.'
            )
        END,
        source_file, source_row
    FROM raw.age_samples
    WHERE life_stage = 'adult' AND stock IN (SELECT stock FROM cohorts.returns WHERE stock_is_sized)
        AND (
            age <> smolt_age + sea_age + 1
                OR (size_group IS NULL AND coalesce(age, smolt_age + sea_age) IS NOT NULL)
        )
    UNION ALL
    SELECT
        'spawner_recruit', 'year_class', supplied.stock, TRUE,
        concat(
            'the pair of ', supplied.stock, ' for ', supplied.year_class,
            CASE
                WHEN classes.stock IS NOT NULL
                    THEN ' is also reconstructed. Drop it, or give that year the method none.'
                ELSE ' must have eggs as spawner_unit and recruit_unit, as its reconstructed '
                    || 'pairs have.'
            END
        ),
        supplied.source_file, supplied.source_row
    FROM raw.spawner_recruit AS supplied
    LEFT JOIN cohorts.year_classes AS classes
        ON classes.stock = supplied.stock AND classes.year_class = supplied.year_class
        AND classes.life_stage = 'adult' AND classes.excluded_because IS NULL
    WHERE supplied.stock IN (
        SELECT stock
        FROM cohorts.year_classes
        WHERE life_stage = 'adult' AND excluded_because IS NULL
    )
        AND (
            classes.stock IS NOT NULL
                OR supplied.spawner_unit IS DISTINCT FROM 'eggs'
                OR supplied.recruit_unit IS DISTINCT FROM 'eggs'
        )
)

SELECT
    input_table, input_column, stock, reason, is_error,
    CAST(count(*) AS INTEGER) AS row_count,
    min(source_file) AS source_file,
    first(source_row ORDER BY problems.source_file, problems.source_row) AS source_row
FROM problems
GROUP BY input_table, input_column, stock, reason, is_error
