-- row: One row is a year in which a salmon stock's data contradict what is assumed of it.
-- stocks: separate
-- column problem: hatchery, sex, length, size or abundance.
-- column sampled: The percentage or the mean length in the samples of all such years, or the
--   median of the eggs in returns.
-- column assumed: The same, as it is assumed.
-- warn: problem <> 'hatchery'
--   else: {sampled}% of the sampled salmon of {stock} are hatchery fish, and {assumed}% are assumed
--     ({years}, from {place}). Hatchery fish are not recruits.
--   remedy: Give the share that is wild in wild_proportions.
--   code: origin_contradicts_assumption
--   about: cohorts.returns_at_age
-- warn: problem <> 'sex'
--   else: {sampled}% of the sampled {size_group} salmon of {stock} are female, and fecundity
--     assumes {assumed}% ({years}, from {place}). The eggs are out in proportion.
--   remedy: Mend proportion_female in fecundity, or leave it empty to use the samples.
--   code: sex_contradicts_assumption
--   about: cohorts.spawners
-- warn: problem <> 'length'
--   else: The sampled {size_group} salmon of {stock} average {sampled} mm, and fecundity assumes
--     {assumed} mm ({years}, from {place}).
--   remedy: Mend fork_length_mm in fecundity, or leave it empty to use the samples.
--   code: length_contradicts_assumption
--   about: cohorts.spawners
-- warn: problem <> 'size'
--   else: {place}: fecundity has a row for the {size_group} salmon of {stock}, but none of its runs
--     has that size group. Its eggs are those of the other size alone.
--   remedy: Give the runs of both size groups, or take the row out.
--   code: size_group_missing
--   about: cohorts.spawners
-- warn: problem <> 'abundance'
--   else: The returns of {stock} in {years} carry about {sampled} eggs a year, over a hundred times
--     its LRP or a hundred to a m² (from {place}). No river holds that many.
--   remedy: Check the units of its counts, of fecundity, and of lrp_eggs and the area in stocks.
--   code: returns_beyond_river
--   about: cohorts.spawners
WITH compared AS (
    SELECT
        adults.stock, adults.year, adults.size_group, adults.fish, adults.source_file,
        adults.source_row,
        unnest(['hatchery', 'sex', 'length']) AS problem,
        unnest([
            100.0 * (origin = 'hatchery')::INTEGER, 100.0 * (sex = 'female')::INTEGER,
            adults.fork_length_mm
        ]) AS seen,
        unnest([
            100 * (1 - spawners.proportion_wild), 100 * fecundity.proportion_female,
            fecundity.fork_length_mm
        ]) AS supposed
    FROM raw.age_samples AS adults
    JOIN cohorts.spawners AS spawners
        ON spawners.stock = adults.stock AND spawners.year = adults.year
        AND spawners.size_group IN (adults.size_group, 'all')
    LEFT JOIN staging.assumed_years AS fecundity
        ON fecundity.assumption = 'fecundity' AND fecundity.stock = adults.stock
        AND fecundity.year = adults.year
        AND coalesce(fecundity.size_group, spawners.size_group) = spawners.size_group
    WHERE adults.life_stage = 'adult' AND adults.fish > 0
        AND (origin IS NOT NULL OR sex IS NOT NULL OR adults.fork_length_mm IS NOT NULL)
),

contradictions AS (
    SELECT
        stock, problem,
        CASE WHEN problem <> 'hatchery' THEN coalesce(size_group, 'adult') END AS sizes,
        list(DISTINCT year) AS years,
        sum(fish * seen) / sum(fish) AS sampled,
        sum(fish * supposed) / sum(fish) AS assumed,
        min(source_file) AS source_file,
        first(source_row ORDER BY source_file, source_row) AS source_row
    FROM compared
    WHERE seen IS NOT NULL AND supposed IS NOT NULL
    GROUP BY stock, problem, sizes
    -- A share must differ by ten points and by three standard errors; a length, by a tenth.
    HAVING sum(fish) >= 20 AND abs(sampled - assumed) > CASE problem
        WHEN 'length' THEN 0.1 * assumed
        ELSE greatest(10, 150 / sqrt(sum(fish)))
    END
)

SELECT
    stock,
    unnest(years) AS year,
    problem,
    sizes AS size_group,
    round(sampled) AS sampled,
    round(assumed) AS assumed,
    source_file, source_row
FROM contradictions
UNION ALL
SELECT stock, year, 'abundance', NULL, round(usual), NULL, source_file, source_row
FROM (
    SELECT
        stock, year,
        median(sum(return_eggs)) OVER (PARTITION BY stock) AS usual,
        min(source_file) AS source_file,
        min(source_row) AS source_row
    FROM cohorts.spawners
    GROUP BY stock, year
) AS runs
JOIN (SELECT stock, least(lrp_eggs, wetted_area_m2) AS room FROM raw.stocks) AS rivers USING (stock)
WHERE usual > 100 * room
UNION ALL
SELECT stock, NULL, 'size', size_group, NULL, NULL, source_file, source_row
FROM raw.fecundity
ANTI JOIN cohorts.spawners USING (stock, size_group)
WHERE size_group IS NOT NULL
    AND stock IN (SELECT stock FROM cohorts.spawners WHERE size_group <> 'all')
