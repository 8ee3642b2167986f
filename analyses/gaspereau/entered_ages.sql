-- One row is the adults of one age and spawning history that were entered for a year, with the
-- first row that has them. `plus_age` is the age from which they are not told apart, if any.
SELECT
    samples.stock, samples.year, samples.age, samples.previous_spawnings,
    sum(samples.fish) AS fish,
    least(
        min(samples.age) FILTER (WHERE samples.plus_group),
        min(declared.age)
    ) AS plus_age,
    min(samples.source_file) AS source_file,
    first(samples.source_sheet ORDER BY samples.source_file, samples.source_sheet)
        AS source_sheet,
    first(
        samples.source_row ORDER BY samples.source_file, samples.source_sheet, samples.source_row
    ) AS source_row
FROM raw.age_samples AS samples
LEFT JOIN raw.plus_groups AS declared
    ON declared.stock = samples.stock AND declared.size_group IS NULL
WHERE samples.life_stage = 'adult' AND samples.year IS NOT NULL AND samples.age IS NOT NULL
    AND samples.size_group IS NULL AND samples.smolt_age IS NULL AND samples.sea_age IS NULL
    AND (samples.fish > 0 OR samples.plus_group)
GROUP BY samples.stock, samples.year, samples.age, samples.previous_spawnings
