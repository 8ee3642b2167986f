-- One row is a year with catch, rod days and an independent estimate of the run: a fence count,
-- supplied returns or Chapman's, in that order of choice.
WITH catches AS (
    SELECT stock, year, size_group, retained + released AS catch, rod_days
    FROM staging.angling_totals
    UNION ALL
    SELECT stock, year, 'all',
        CASE WHEN count(retained + released) = count(*)
            THEN sum(retained + released) END,
        max(rod_days)
    FROM staging.angling_totals
    GROUP BY stock, year
),
estimates AS (
    SELECT e.stock, e.year, e.size_group, e.method, e.fish, e.se
    FROM staging.return_estimates AS e
    JOIN raw.return_methods AS m
        ON m.stock = e.stock AND m.life_stage = 'adult' AND m.method <> 'none'
        AND e.year BETWEEN coalesce(m.first_year, e.year)
            AND coalesce(m.last_year, e.year)
        AND (m.size_group IS NULL OR e.size_group IN (m.size_group, 'all'))
    WHERE e.life_stage = 'adult' AND e.method IN ('fence', 'supplied', 'chapman')
        AND (e.method <> 'fence' OR m.method = 'fence')
),
trap_shares AS (
    SELECT stock, year, size_group,
        coalesce(CASE WHEN size_group = 'small' THEN counted_small
            ELSE counted_large END, 0)
        / nullif(coalesce(counted_small, 0) + coalesce(counted_large, 0), 0) AS share
    FROM staging.trap_totals
    CROSS JOIN (SELECT 'small' AS size_group UNION ALL SELECT 'large')
    WHERE life_stage = 'adult'
),
by_size AS (
    SELECT e.stock, e.year, coalesce(t.size_group, e.size_group) AS size_group,
        e.method, e.fish * coalesce(t.share, 1) AS fish,
        e.se * coalesce(t.share, 1) AS se
    FROM estimates AS e
    LEFT JOIN trap_shares AS t
        ON t.stock = e.stock AND t.year = e.year AND t.share IS NOT NULL
        AND e.size_group = 'all' AND e.method <> 'supplied'
)
SELECT stock, size_group, year, catch, rod_days, fish, se
FROM by_size
JOIN catches USING (stock, year, size_group)
WHERE fish > 0 AND catch IS NOT NULL AND rod_days > 0
    AND year BETWEEN coalesce($first_year, year) AND coalesce($last_year, year)
QUALIFY row_number() OVER (
    PARTITION BY stock, size_group, year ORDER BY method <> 'fence', method DESC, fish
) = 1
