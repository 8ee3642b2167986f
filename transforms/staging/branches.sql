-- row: One row is a branch of a river whose salmon run is summed from its branches.
-- key: stock, from_stock
-- stocks: linked by staging.branches for raw.stocks
-- column stock: The whole river.
-- column from_stock: The branch.
SELECT parent_stock AS stock, stock AS from_stock, source_file, source_row
FROM raw.stocks
WHERE parent_stock IN (SELECT stock FROM raw.return_methods WHERE method = 'branches')
