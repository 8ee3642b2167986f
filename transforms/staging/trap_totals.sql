-- row: One row is a season's count at the trap or fence from which a salmon run is estimated.
-- key: stock, year, life_stage
-- stocks: separate
-- column year: The calendar year of the counts.
-- column counted: Fish counted.
-- column counted_small: Adults counted as small.
-- column counted_large: Adults counted as large.
-- column days_missed: Days on which a trap did not run.
-- column sites: How many sites are added up.
-- column fish: Fish counted, and those interpolated for missed days. Missing if a trap never ran.
-- column se: The standard error that the interpolation brings.
-- column missed_fish: Fish that the days on either side put on the missed days.
-- column longest_gap: The longest run of missed days.
-- column percent_missed: `missed_fish`, as a percentage of the whole run.
-- column is_guessed: Whether that is over half, or over a tenth with a gap of five days or more.
--   The standard error of a straight line is then far too small.
-- warn: sites = 1
--   else: {stock} has {life_stage} counts from {sites} sites in {years}, which are added up.
--   remedy: If a fish can pass more than one, name the site in return_methods.
--   code: sites_added
--   reach: year
-- warn: missed_days IS DISTINCT FROM 'interpolate' OR NOT is_guessed
--   else: Much of the {life_stage} count of {stock} is filled in for missed days in {years}. In
--     {year} it is {percent_missed}%, with a gap of {longest_gap} day(s) ({place}).
--   remedy: Take out the rows of days outside the season. If the trap did miss that much of the
--     run, estimate it another way, or give the year the method none.
--   code: much_interpolated
--   reach: year
-- warn: missed_days IS DISTINCT FROM 'interpolate' OR is_guessed OR coalesce(percent_missed, 0) < 1
--   else: Part of the {life_stage} count of {stock} is filled in for missed days in {years}. Its
--     standard error allows for that.
--   remedy: staging.trap_totals gives each year's share.
--   code: interpolated
--   severity: note
--   reach: year
-- warn: missed_days IS DISTINCT FROM 'ignore' OR coalesce(percent_missed <= 10, TRUE)
--   else: The missed days of {stock} are ignored, and may have held more than a tenth of the
--     {life_stage} run in {years}. In {year} it is about {percent_missed}% ({place}).
--   remedy: Set missed_days to interpolate in return_methods.
--   code: missed_days_ignored
--   reach: year
WITH methods AS (
    SELECT stock, year, life_stage, site, missed_days
    FROM staging.assumed_years
    WHERE assumption = 'return_methods' AND method IN ('fence', 'chapman', 'mark_recapture')
),

recorded_days AS (
    SELECT
        stock,
        CAST(year(date) AS INTEGER) AS year,
        life_stage, site, date,
        bool_and(trap_ran AND fish IS NOT NULL) AS ran,
        coalesce(sum(fish), 0) AS fish,
        sum(fish) FILTER (WHERE size_group = 'small' AND life_stage = 'adult') AS small,
        sum(fish) FILTER (WHERE size_group = 'large' AND life_stage = 'adult') AS large,
        min(source_file) AS source_file,
        min(source_row) AS source_row
    FROM raw.trap_counts
    WHERE stock IN (SELECT stock FROM methods)
    GROUP BY stock, life_stage, site, date
),

seasons AS (
    SELECT
        stock, year, life_stage, site,
        sum(fish) AS counted,
        sum(small) AS small,
        sum(large) AS large,
        count(*) FILTER (WHERE NOT ran) AS days_missed,
        bool_or(ran) AS ever_ran,
        -- The row to point at is the first missed day, if there is one.
        first(source_file ORDER BY ran, date) AS source_file,
        first(source_row ORDER BY ran, date) AS source_row
    FROM recorded_days
    GROUP BY stock, year, life_stage, site
),

used_seasons AS (
    SELECT seasons.*, methods.missed_days
    FROM seasons
    JOIN methods
        ON methods.stock = seasons.stock AND methods.life_stage = seasons.life_stage
        AND methods.year = seasons.year
        AND (methods.site IS NULL OR methods.site = seasons.site)
    QUALIFY row_number() OVER (
        PARTITION BY seasons.stock, seasons.year, seasons.life_stage, seasons.site
        ORDER BY methods.missed_days
    ) = 1
),

flanked_days AS (
    SELECT
        days.*, used.missed_days = 'interpolate' AS is_filled,
        last_value(CASE WHEN days.ran THEN days.fish END IGNORE NULLS) OVER earlier AS fish_before,
        last_value(CASE WHEN days.ran THEN days.date END IGNORE NULLS) OVER earlier AS date_before,
        last_value(CASE WHEN days.ran THEN days.fish END IGNORE NULLS) OVER later AS fish_after,
        last_value(CASE WHEN days.ran THEN days.date END IGNORE NULLS) OVER later AS date_after
    FROM recorded_days AS days
    JOIN used_seasons AS used
        ON used.stock = days.stock AND used.year = days.year AND used.life_stage = days.life_stage
        AND used.site IS NOT DISTINCT FROM days.site
    WHERE used.days_missed > 0 AND used.ever_ran
    WINDOW
        earlier AS (
            PARTITION BY days.stock, days.year, days.life_stage, days.site ORDER BY days.date
        ),
        later AS (
            PARTITION BY days.stock, days.year, days.life_stage, days.site ORDER BY days.date DESC
        )
),

missed AS (
    SELECT
        stock, year, life_stage, is_filled,
        fish AS counted,
        coalesce(
            fish_before
                + (fish_after - fish_before) * (date - date_before) / (date_after - date_before),
            fish_before, fish_after
        ) AS expected,
        -- The two flanking counts are a sample of the days in the gap, no steadier than Poisson
        -- counts.
        greatest(coalesce(power(fish_after - fish_before, 2) / 2, 0), expected) AS daily_variance,
        count(*) OVER (PARTITION BY stock, year, life_stage, site, date_before) AS gap_days
    FROM flanked_days
    WHERE NOT ran
),

interpolated AS (
    SELECT
        stock, year, life_stage,
        sum(greatest(expected - counted, 0)) FILTER (WHERE is_filled) AS added,
        sum(daily_variance * (1 + gap_days / 2)) FILTER (WHERE is_filled) AS variance,
        sum(greatest(expected - counted, 0)) AS likely,
        max(gap_days) AS gap_days
    FROM missed
    GROUP BY stock, year, life_stage
)

SELECT
    stock, year, life_stage,
    sum(counted) AS counted,
    sum(small) AS counted_small,
    sum(large) AS counted_large,
    CAST(sum(days_missed) AS INTEGER) AS days_missed,
    max(missed_days) AS missed_days,
    CAST(count(*) AS INTEGER) AS sites,
    CASE WHEN bool_and(ever_ran) THEN sum(counted) + coalesce(max(added), 0) END AS fish,
    sqrt(coalesce(max(variance), 0)) AS se,
    first(source_file ORDER BY days_missed DESC, site) AS source_file,
    first(source_row ORDER BY days_missed DESC, site) AS source_row,
    max(likely) AS missed_fish,
    CAST(max(gap_days) AS INTEGER) AS longest_gap,
    round(100 * max(likely) / nullif(sum(counted) + max(likely), 0)) AS percent_missed,
    coalesce(percent_missed > 50 OR (percent_missed > 10 AND longest_gap >= 5), FALSE) AS is_guessed
FROM used_seasons
LEFT JOIN interpolated USING (stock, year, life_stage)
GROUP BY stock, year, life_stage
