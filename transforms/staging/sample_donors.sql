-- row: One row is a stock whose samples a row of sample_rules takes, for itself or for another.
-- key: stock, from_stock, site
-- stocks: linked by staging.sample_donors
-- column stock: The stock that was sampled.
-- column from_stock: The stock whose rule it is.
-- column site: The site that the rule names, if it names one.
SELECT DISTINCT coalesce(from_stock, stock) AS stock, rules.stock AS from_stock, from_site AS site
FROM raw.sample_rules AS rules
