-- row: One row is a salmon run as one method gives it from the data alone. The fitted methods have
--   a row and no value.
-- key: stock, year, life_stage, size_group, method
-- stocks: separate
-- column size_group: Small, large, or all where the run is not split by size.
-- column method: The estimator, whether or not it is the one chosen for the year.
-- column fish: The run, as a median.
-- column se: Its standard error; missing if unknown.
-- column shared_se: The part of that error which both size groups share.
-- column removed: Fish taken out at the marking trap, which are part of the run.
-- column fish_handled: Fish that were seen to be in the run, which it cannot be smaller than.
-- column is_unfished: Whether an angling method is chosen for a year in which nobody fished.
-- column effort_share: The year's rod days, over the median of the years with the same rate.
-- audit: method <> 'angling_rate' OR coalesce(exploitation_rate > 0, FALSE) OR is_unfished
--   else: {source_file}, row {source_row}: no row of exploitation_rates gives a rate above 0 for
--     the {size_group} salmon of {stock} in {years}, so this catch cannot be raised to a run.
-- warn: method <> 'angling_rate' OR coalesce(max(fish) OVER (PARTITION BY stock, year, method) > 0,
--     TRUE) OR effort_share IS NOT NULL
--   else: {stock} has no angling catch in {years}, which is raised to a run of 0 (from {place}).
--   remedy: If the river was closed, give rod_days = 0 for those years, or the method none.
--   code: run_of_zero
--   reach: year
-- warn: method <> 'angling_rate' OR coalesce(effort_share >= 0.2 OR is_unfished, TRUE)
--   else: The rod days of {stock} in {years} are under a fifth of those in other years with the
--     same exploitation rate (from {place}). That rate is unlikely to hold, and the run is then too
--     low.
--   remedy: Give those years an exploitation rate of their own, or the method none.
--   code: effort_contradicts_rate
--   reach: year
WITH supplied AS (
    SELECT
        stock, year, life_stage,
        coalesce(size_group, 'all') AS size_group,
        fish,
        -- 1.960, 1.645 and 0.674 are the normal distribution's 97.5th, 95th and 75th percentiles.
        CASE
            WHEN se IS NOT NULL THEN se
            WHEN greatest(q025, q05, q25) > fish OR least(q75, q95, q975) < fish THEN NULL
            WHEN q05 > 0 AND q95 > 0 THEN fish * ln(q95 / q05) / (2 * 1.6448536)
            WHEN q025 > 0 AND q975 > 0 THEN fish * ln(q975 / q025) / (2 * 1.959964)
            WHEN q25 > 0 AND q75 > 0 THEN fish * ln(q75 / q25) / (2 * 0.6744898)
            ELSE coalesce(
                (q95 - q05) / (2 * 1.6448536),
                (q975 - q025) / (2 * 1.959964),
                (q75 - q25) / (2 * 0.6744898),
                CASE WHEN q025 > 0 THEN fish * ln(fish / q025) / 1.959964 END,
                CASE WHEN fish > 0 THEN fish * ln(q975 / fish) / 1.959964 END
            )
        END AS standard_error,
        -- Each side of a 95% interval is narrowed to 90% on the log scale, which keeps its skew.
        coalesce(q05, CASE WHEN q025 > 0 AND q025 <= fish
            THEN fish * power(q025 / fish, 1.6448536 / 1.959964) END) AS q05,
        coalesce(q95, CASE WHEN fish > 0 AND q975 >= fish
            THEN fish * power(q975 / fish, 1.6448536 / 1.959964) END) AS q95,
        source_file, source_row
    FROM raw.returns
    WHERE stock IN (SELECT stock FROM staging.salmon_assumptions)
),

-- Where the trap recaptures its own marks, they are part of its second sample but pass it only once
-- as migrants.
second_samples AS (
    SELECT
        *,
        coalesce(examined, trapped + recaptured) AS sampled,
        CASE WHEN examined IS NULL THEN -marked ELSE removed END AS adjustment,
        CASE WHEN examined IS NULL THEN trapped_se ELSE 0 END AS sampled_se,
        greatest(trapped, examined, marked + examined - recaptured) AS handled
    FROM staging.marking_experiments
),

chapman AS (
    SELECT
        *,
        CASE
            WHEN recaptured > 0
                THEN (marked + 1) * (sampled + 1) / (recaptured + 1) - 1 + adjustment
        END AS fish,
        CASE
            WHEN recaptured > 0
                THEN sqrt(
                    (marked + 1) * (sampled + 1) * (marked - recaptured) * (sampled - recaptured)
                        / (power(recaptured + 1, 2) * (recaptured + 2))
                        + power(sampled_se * (marked + 1) / (recaptured + 1), 2)
                )
        END AS se
    FROM second_samples
),

angled AS (
    SELECT
        angling.*, methods.method, rates.exploitation_rate, rates.note,
        coalesce(
            angling.rod_days = 0
                AND max(angling.retained + angling.released)
                    OVER (PARTITION BY angling.stock, angling.year) = 0,
            FALSE
        ) AS is_unfished,
        CASE
            WHEN NOT is_unfished
                THEN (angling.retained + angling.released) / nullif(rates.exploitation_rate, 0)
        END AS fish,
        angling.rod_days / median(nullif(angling.rod_days, 0))
            OVER (PARTITION BY angling.stock, angling.size_group, rates.exploitation_rate)
            AS effort_share,
        rates.exploitation_rate_se / nullif(rates.exploitation_rate, 0) AS rate_cv
    FROM staging.angling_totals AS angling
    JOIN staging.assumed_years AS methods
        ON methods.assumption = 'return_methods' AND methods.year = angling.year
        AND methods.stock = angling.stock AND methods.method IN ('angling_rate', 'angling_effort')
        AND coalesce(methods.size_group, angling.size_group) = angling.size_group
    LEFT JOIN staging.assumed_years AS rates
        ON rates.assumption = 'exploitation_rates' AND rates.year = angling.year
        AND rates.stock = angling.stock AND methods.method = 'angling_rate'
        AND coalesce(rates.size_group, angling.size_group) = angling.size_group
)

SELECT
    stock, year, life_stage, size_group,
    'supplied' AS method,
    fish,
    standard_error AS se,
    CAST(0 AS DOUBLE) AS shared_se,
    q05, q95,
    CAST(0 AS DOUBLE) AS removed,
    CAST(NULL AS DOUBLE) AS exploitation_rate,
    CAST(NULL AS VARCHAR) AS note,
    source_file, source_row,
    CAST(NULL AS DOUBLE) AS fish_handled,
    FALSE AS is_unfished,
    CAST(NULL AS DOUBLE) AS effort_share
FROM supplied
UNION ALL
SELECT
    stock, year, life_stage, 'all', 'fence', fish, se, 0, NULL, NULL, 0, NULL, NULL, source_file,
    source_row, NULL, FALSE, NULL
FROM staging.trap_totals
UNION ALL
SELECT
    stock, year, life_stage, size_group, 'chapman', fish, se, 0, NULL, NULL, removed, NULL, NULL,
    source_file, source_row, handled, FALSE, NULL
FROM chapman
UNION ALL
SELECT
    stock, year, life_stage, size_group, method, NULL, NULL, 0, NULL, NULL, removed, NULL, NULL,
    source_file, source_row, handled, FALSE, NULL
FROM chapman
WHERE method = 'mark_recapture'
UNION ALL
-- The catch is binomial given the rate; a catch of none is given the variance of a catch of one.
SELECT
    stock, year, 'adult', size_group, method, fish,
    sqrt(
        power(fish * rate_cv, 2)
            + greatest(retained + released, 1) * (1 - exploitation_rate)
                / nullif(power(exploitation_rate, 2), 0)
    ),
    coalesce(fish * rate_cv, 0),
    NULL, NULL, 0, exploitation_rate, note, source_file, source_row, retained, is_unfished,
    effort_share
FROM angled
