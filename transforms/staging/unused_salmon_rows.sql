-- row: One row is a caveat on input rows that the salmon reconstruction does not use as they are.
--   results.caveats has more of it.
-- key: input_table, stock, reason
-- stocks: pooled
-- column input_table: The table that the rows are in.
-- column input_column: The column to look at.
-- column reason: Why they are not used.
-- column is_error: False. Rows that stop a run are in no release.
-- column row_count: How many rows, or years of them, there are.
WITH kinds (code, input_table, input_column) AS (
    VALUES
        ('table_unread', 'angling_catches', 'stock'),
        ('catches_of_a_sum', 'angling_catches', 'stock'),
        ('outside_the_runs', NULL, 'year'),
        ('catches_after_runs', 'angling_catches', 'year'),
        ('method_without_data', 'return_methods', 'method'),
        ('no_fecundity', 'age_samples', 'stock'),
        ('ages_without_size', 'age_samples', 'size_group'),
        ('ages_incomplete', 'age_samples', 'age'),
        ('some_ages_unused', 'age_samples', 'age'),
        ('total_age_disagrees', 'age_samples', 'age'),
        ('some_ages_disagree', 'age_samples', 'age')
)

SELECT DISTINCT
    coalesce(kinds.input_table, message_values ->> 'input_table') AS input_table,
    input_column,
    source_stock AS stock,
    message AS reason,
    FALSE AS is_error,
    CAST(message_values ->> 'count' AS INTEGER) AS row_count,
    source_file, source_row
FROM results.caveats
JOIN kinds USING (code)
WHERE code <> 'table_unread' OR origin = 'raw.angling_catches'
