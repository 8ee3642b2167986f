-- row: One row is a season's count at a trap that the days around its gaps and ends put in doubt.
-- stocks: separate
-- column problem: missed, absent, low or new_year.
-- column days: Days missed, or days without a row between two days with five fish or more.
-- column fish: Fish that those days may have held, or that came in the week before New Year.
-- audit: problem <> 'missed'
--   else: {place}, column trap_ran: the trap of {stock} did not run, or has an empty count, on
--     {days} day(s) in {year}, so its count is short.
--   remedy: Set missed_days in return_methods to interpolate, or to ignore.
-- warn: problem <> 'absent'
--   else: The {life_stage} counts of {stock} have days without a row in the midst of the run, in
--     {years}. They count as days without a fish. In {year} there are {days}, which may have held
--     {fish} fish ({place}).
--   remedy: If the trap was not visited, add those days with an empty count, and set missed_days in
--     return_methods.
--   code: days_without_rows
--   reach: year
--   about: staging.trap_totals
-- warn: problem <> 'low'
--   else: The {life_stage} counts of {stock} in {years} have a day with far fewer fish than the days
--     on both sides, or without the row of one size group. In {year} about {fish} fish may be
--     missing ({place}).
--   remedy: Check that day. If the trap did not run, leave its count empty: a 0 means no fish.
--   code: day_far_below_neighbours
--   reach: year
--   about: staging.trap_totals
-- warn: problem <> 'new_year'
--   else: The {life_stage} run of {stock} goes on over New Year, and is cut in two there, in
--     {years} ({place}). Each calendar year then has parts of two runs.
--   remedy: Give each season's total in returns, under the year in which it ends.
--   code: run_over_new_year
--   reach: year
--   about: staging.trap_totals
WITH days AS (
    SELECT
        counts.stock, totals.year, counts.life_stage, counts.site, counts.date, totals.counted,
        CASE WHEN bool_and(counts.trap_ran) THEN sum(counts.fish) END AS fish,
        min(counts.source_file) AS source_file,
        min(counts.source_row) AS source_row
    FROM raw.trap_counts AS counts
    JOIN staging.trap_totals AS totals
        ON totals.stock = counts.stock AND totals.life_stage = counts.life_stage
        AND totals.year = year(counts.date)
    GROUP BY counts.stock, totals.year, counts.life_stage, counts.site, counts.date, totals.counted
),

steps AS (
    SELECT
        *,
        date - lag(date) OVER in_turn - 1 AS days_between,
        lag(year) OVER in_turn AS year_before,
        CASE
            WHEN fish + lag(fish) OVER in_turn IS NOT NULL THEN least(fish, lag(fish) OVER in_turn)
        END AS fewer
    FROM days
    WINDOW in_turn AS (PARTITION BY stock, life_stage, site ORDER BY date)
),

-- A size group without a row has no fish that day.
sized_days AS (
    SELECT
        days.stock, days.year, days.life_stage, days.site, sizes.size_group, days.date,
        coalesce(sum(counts.fish), 0) AS caught,
        coalesce(min(counts.source_file), days.source_file) AS source_file,
        coalesce(min(counts.source_row), days.source_row) AS source_row
    FROM days
    JOIN (SELECT DISTINCT stock, life_stage, size_group FROM raw.trap_counts) AS sizes
        ON sizes.stock = days.stock AND sizes.life_stage = days.life_stage
    LEFT JOIN raw.trap_counts AS counts
        ON counts.stock = days.stock AND counts.life_stage = days.life_stage
        AND counts.date = days.date AND counts.site IS NOT DISTINCT FROM days.site
        AND counts.size_group IS NOT DISTINCT FROM sizes.size_group
    WHERE days.fish IS NOT NULL
    GROUP BY
        days.stock, days.year, days.life_stage, days.site, sizes.size_group, days.date,
        days.source_file, days.source_row
),

flanked AS (
    SELECT
        *,
        least(lag(caught) OVER in_turn, lead(caught) OVER in_turn) AS fewer,
        sqrt((lag(caught) OVER in_turn + 0.5) * (lead(caught) OVER in_turn + 0.5)) AS expected,
        sum(caught) OVER (PARTITION BY stock, year, life_stage, size_group) AS season
    FROM sized_days
    WINDOW in_turn AS (PARTITION BY stock, year, life_stage, site, size_group ORDER BY date)
),

-- A day is judged by the trap's own scatter, which is wide where fish come in bursts.
low_days AS (
    SELECT *
    FROM flanked
    WHERE expected >= 10
    WINDOW trap AS (PARTITION BY stock, life_stage, site)
    QUALIFY count(*) OVER trap >= 20 AND caught < fewer / 3 AND expected - caught > 0.03 * season
        AND ln(expected / (caught + 0.5)) > 5 * sqrt(
            power(1.48 * median(abs(ln(expected / (caught + 0.5)))) OVER trap, 2) + 1 / (fewer + 1)
        )
),

-- The fish of the week on either side of New Year.
turns AS (
    SELECT
        stock, life_stage, year(date + 7) AS new_year,
        sum(fish) FILTER (WHERE month(date) = 12) AS before,
        sum(fish) FILTER (WHERE month(date) = 1) AS after,
        min(counted) AS counted,
        arg_max(source_file, date) AS source_file,
        arg_max(source_row, date) AS source_row
    FROM days
    WHERE dayofyear(date + 7) <= 14
    GROUP BY stock, life_stage, year(date + 7)
)

SELECT
    stock, year, life_stage,
    'absent' AS problem,
    CAST(sum(days_between) AS INTEGER) AS days,
    sum(days_between * fewer) AS fish,
    arg_min(source_file, date) AS source_file,
    arg_min(source_row, date) AS source_row
FROM steps
-- A longer gap is the time between two seasons.
WHERE days_between BETWEEN 1 AND 90 AND fewer >= 5 AND year_before = year
GROUP BY stock, year, life_stage
HAVING sum(days_between * fewer) > 0.1 * max(counted)
UNION ALL
SELECT stock, year, life_stage, 'low', 1, round(expected - caught), source_file, source_row
FROM low_days
UNION ALL
SELECT
    stock, CAST(unnest([new_year - 1, new_year]) AS INTEGER), life_stage, 'new_year', NULL, before,
    source_file, source_row
FROM turns
WHERE before > 0 AND after > 0 AND before + after > 0.02 * counted
UNION ALL
SELECT stock, year, life_stage, 'missed', days_missed, missed_fish, source_file, source_row
FROM staging.trap_totals AS traps
WHERE days_missed > 0 AND missed_days IS NULL AND fish IS NOT NULL
    -- With a second sample, Chapman's estimate does not rest on the count.
    AND NOT EXISTS (
        SELECT 1
        FROM staging.marking_experiments AS marks
        WHERE marks.stock = traps.stock AND marks.year = traps.year
            AND marks.life_stage = traps.life_stage AND marks.method = 'chapman'
            AND marks.examined IS NOT NULL
    )
