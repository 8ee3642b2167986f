-- row: One row is a row of a salmon assumption table with the fish that it covers, or a branch of a
--   river.
-- key: assumption, stock, position
-- stocks: linked by staging.branches for raw.return_methods
-- stocks: linked by raw.fisheries for raw.harvests
-- stocks: linked by raw.sample_rules for raw.age_samples
-- column assumption: The table that the row is in.
-- column position: The row's place among the stock's rows of that table.
-- column first_year: The first year covered; missing for no limit.
-- column last_year: The last year covered; missing for no limit.
-- column from_stock: The stock that the row borrows samples, harvests or fish from.
-- column overlaps_with: An earlier row of the same table that covers some of the same fish.
-- audit: overlaps_with IS NULL
--   else: Two rows of {assumption} cover the same fish of {stock}: {overlaps_with} and
--     {source_file}, row {source_row}. Give them separate years or size groups.
-- audit: assumption IN ('year_class_rules', 'stocks') OR stock IN (SELECT stock FROM
--     raw.return_methods) OR (assumption = 'fisheries' AND from_stock IS NULL AND stock IN (SELECT
--     stock FROM raw.adopted_points))
--   else: {source_file}, row {source_row}, column stock: {assumption} names the stock {stock},
--     which has no row in return_methods. Mend the name, or add one.
-- audit: assumption <> 'year_class_rules' OR stock IN (SELECT stock FROM raw.return_methods UNION
--     ALL SELECT stock FROM raw.spawner_recruit)
--   else: {source_file}, row {source_row}, column stock: year_class_rules names the stock {stock},
--     which has no year classes.
-- audit: assumption <> 'stocks' OR from_stock IN (SELECT stock FROM raw.return_methods)
--   else: {stock} is summed from its branches, but its branch {from_stock} ({source_file}, row
--     {source_row}) has no row in return_methods.
-- audit: assumption <> 'stocks' OR from_stock NOT IN (SELECT stock FROM raw.return_methods WHERE
--     method = 'branches')
--   else: {from_stock} is a branch of {stock} ({source_file}, row {source_row}) and is itself
--     summed from branches. Only one level is summed: give its branches {stock} as their
--     parent_stock.
-- audit: assumption <> 'fisheries' OR from_stock IS NULL OR from_stock IN (SELECT stock FROM
--     raw.harvests)
--   else: {source_file}, row {source_row}, column from_stock: no harvests are recorded under
--     {from_stock}.
-- audit: assumption <> 'sample_rules' OR from_stock IS NULL OR from_stock IN (SELECT stock FROM
--     raw.age_samples)
--   else: {source_file}, row {source_row}, column from_stock: {from_stock} has no age_samples.
WITH stated AS (
    -- Rows can clash only within one scope; a missing subject or size group stands for all.
    SELECT
        'return_methods' AS assumption,
        stock, first_year, last_year, size_group,
        life_stage AS scope,
        CAST(NULL AS VARCHAR) AS subject,
        CAST(NULL AS VARCHAR) AS from_stock,
        source_file, source_row
    FROM raw.return_methods
    UNION ALL
    SELECT
        'exploitation_rates', stock, first_year, last_year, size_group, '', NULL, NULL, source_file,
        source_row
    FROM raw.exploitation_rates
    UNION ALL
    SELECT
        'release_mortality', stock, first_year, last_year, size_group, '', NULL, NULL, source_file,
        source_row
    FROM raw.release_mortality
    UNION ALL
    SELECT
        'fecundity', stock, first_year, last_year, size_group, '', NULL, NULL, source_file,
        source_row
    FROM raw.fecundity
    UNION ALL
    SELECT
        'fisheries', stock, first_year, last_year, size_group,
        coalesce(from_stock, stock),
        fishery, from_stock, source_file, source_row
    FROM raw.fisheries
    UNION ALL
    SELECT
        'sample_rules', stock, first_year, last_year, size_group, life_stage, trait, from_stock,
        source_file, source_row
    FROM raw.sample_rules
    UNION ALL
    SELECT
        'wild_proportions', stock, year, year, size_group,
        CAST(year AS VARCHAR),
        NULL, NULL, source_file, source_row
    FROM raw.wild_proportions
    UNION ALL
    SELECT 'plus_groups', stock, NULL, NULL, size_group, '', NULL, NULL, source_file, source_row
    FROM raw.plus_groups
    UNION ALL
    SELECT
        'year_class_rules', stock, first_year_class, last_year_class, NULL, '', NULL, NULL,
        source_file, source_row
    FROM raw.year_class_rules
    UNION ALL
    SELECT 'stocks', stock, NULL, NULL, NULL, from_stock, NULL, from_stock, source_file, source_row
    FROM staging.branches
),

numbered AS (
    SELECT
        *,
        CAST(
            row_number() OVER (
                PARTITION BY assumption, stock
                ORDER BY source_file, source_row, first_year, size_group, scope, subject
            ) AS INTEGER
        ) AS position
    FROM stated
),

clashes AS (
    SELECT
        later.assumption, later.stock, later.position,
        min(concat(earlier.source_file, ', row ', earlier.source_row)) AS overlaps_with
    FROM numbered AS later
    JOIN numbered AS earlier
        ON earlier.assumption = later.assumption AND earlier.stock = later.stock
        AND earlier.scope = later.scope AND earlier.position < later.position
    WHERE coalesce(earlier.size_group = later.size_group, TRUE)
        AND coalesce(earlier.subject = later.subject, TRUE)
        AND coalesce(earlier.first_year <= later.last_year, TRUE)
        AND coalesce(later.first_year <= earlier.last_year, TRUE)
    GROUP BY later.assumption, later.stock, later.position
)

SELECT
    assumption, stock, position, first_year, last_year, size_group, from_stock, overlaps_with,
    source_file, source_row
FROM numbered
LEFT JOIN clashes USING (assumption, stock, position)
