-- row: One row is a name in the salmon data that is not in stocks, return_methods or
--   adopted_points.
-- key: input_table, stock
-- stocks: pooled
-- column input_table: The table that has it.
-- audit: FALSE
--   else: {place}, column stock: {stock} is in neither stocks nor return_methods.
--   remedy: Mend the name, or add the stock.
WITH named AS (
    SELECT stock FROM raw.stocks
    UNION
    SELECT stock FROM raw.adopted_points
    UNION
    SELECT unnest([stock, from_stock]) FROM staging.salmon_assumptions
),

-- Unsized counts of a stock that has age samples can be of another species.
observed AS (
    SELECT 'angling_catches' AS input_table, stock, TRUE AS is_salmon, source_file, source_row
    FROM raw.angling_catches
    UNION ALL
    SELECT 'harvests', stock, size_group IS NOT NULL, source_file, source_row
    FROM raw.harvests
    WHERE size_group IS NOT NULL OR fishery IN (SELECT fishery FROM raw.fisheries)
    UNION ALL
    SELECT 'returns', stock, size_group IS NOT NULL, source_file, source_row FROM raw.returns
    UNION ALL
    SELECT 'mark_recapture', stock, size_group IS NOT NULL, source_file, source_row
    FROM raw.mark_recapture
    UNION ALL
    SELECT 'trap_counts', stock, size_group IS NOT NULL, source_file, source_row
    FROM raw.trap_counts
    UNION ALL
    SELECT 'age_samples', stock, TRUE, source_file, source_row
    FROM raw.age_samples
    WHERE coalesce(smolt_age, sea_age) IS NOT NULL OR size_group IS NOT NULL
)

SELECT
    input_table, stock,
    min(source_file) AS source_file,
    first(source_row ORDER BY source_file, source_row) AS source_row
FROM observed
ANTI JOIN named USING (stock)
WHERE EXISTS (SELECT 1 FROM raw.return_methods)
    AND (is_salmon OR stock NOT IN (SELECT stock FROM raw.age_samples))
GROUP BY input_table, stock
