-- One row is an assessment of a stock: its main estimates, its last year, and its record.
WITH quantities AS (
    SELECT analysis, stock, quantity, estimate, se FROM results.parameters
    UNION ALL
    SELECT analysis, stock, quantity, estimate, se FROM results.reference_points
),

estimates AS (
    SELECT
        analysis,
        stock,
        max(estimate) FILTER (WHERE quantity = 'm') AS m,
        max(se) FILTER (WHERE quantity = 'm') AS m_se,
        max(estimate) FILTER (WHERE quantity = 'cpue_power') AS cpue_power,
        max(estimate) FILTER (WHERE quantity = 'alpha_mean') AS alpha_mean,
        max(estimate) FILTER (WHERE quantity = 'k') AS k,
        max(estimate) FILTER (WHERE quantity = 'sigma') AS sigma,
        max(estimate) FILTER (WHERE quantity = 'spr_0') AS spr_0,
        max(estimate) FILTER (WHERE quantity = 'u_90_msy') AS u_90_msy,
        max(estimate) FILTER (WHERE quantity = 'u_msy') AS u_msy,
        max(estimate) FILTER (WHERE quantity = 'ssb_msy') AS ssb_msy,
        max(estimate) FILTER (WHERE quantity = 'ssb_0') AS ssb_0
    FROM quantities
    GROUP BY analysis, stock
),

latest AS (
    SELECT
        analysis,
        stock,
        max(year) AS last_year,
        arg_max(estimate, year) FILTER (WHERE quantity = 'ssb') AS ssb,
        arg_max(se / estimate, year) FILTER (WHERE quantity = 'ssb') AS ssb_cv,
        arg_max(estimate, year) FILTER (WHERE quantity = 'exploitation_rate')
            AS exploitation_rate
    FROM results.series
    GROUP BY analysis, stock
),

status AS (
    SELECT
        analysis,
        stock,
        arg_max(zone, year) AS zone,
        arg_max(removal_status, year) AS removal_status,
        avg(CAST(zone = 'critical' AS INTEGER)) AS share_critical,
        avg(CAST(removal_rate > rr AS INTEGER)) AS share_over_exploited
    FROM results.status
    GROUP BY analysis, stock
)

SELECT
    estimates.stock,
    estimates.analysis AS assessment,
    estimates.* EXCLUDE (analysis, stock),
    latest.* EXCLUDE (analysis, stock),
    status.* EXCLUDE (analysis, stock),
    retrospective.rho AS ssb_rho
FROM estimates
JOIN latest ON latest.analysis = estimates.analysis AND latest.stock = estimates.stock
LEFT JOIN status ON status.analysis = estimates.analysis AND status.stock = estimates.stock
LEFT JOIN results.mohns_rho AS retrospective
    ON retrospective.analysis = estimates.analysis
    AND retrospective.stock = estimates.stock
    AND retrospective.quantity = 'ssb'
