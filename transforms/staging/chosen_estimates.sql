-- row: One row is a salmon run as the method that return_methods chooses gives it, fitted or not.
-- key: stock, year, life_stage, size_group, method, method_size
-- stocks: separate
-- column method: The estimator that return_methods chooses.
-- column method_size: The size group that it is chosen for; missing for both.
-- column analysis: The analysis that fitted the run, for the methods mark_recapture and
--   angling_effort.
-- column total_beside: A total of both sizes that is given too, and is not used.
-- audit: analysis IS NULL OR NOT contains(analysis, ' and ')
--   else: The analyses {analysis} each estimate the run of {stock} in {year}. Name one in
--     return_methods.
-- warn: coalesce(abs(sum(fish) OVER (PARTITION BY stock, year, life_stage) - total_beside) <= 0.1
--     * total_beside, TRUE)
--   else: The total run of {stock} is not the sum of its small and large salmon in {years}, by more
--     than a tenth (from {place}). The total is not used.
--   remedy: Check that both size groups have their row, and that the total is of the same fish.
--   code: total_disagrees
--   reach: year
WITH candidates AS (
    SELECT
        estimates.*,
        methods.size_group AS method_size,
        methods.analysis AS named_analysis
    FROM (
        SELECT
            *,
            bool_or(size_group <> 'all') OVER run AS has_parts,
            max(CASE size_group WHEN 'all' THEN fish END) OVER run AS total
        FROM staging.return_estimates
        WINDOW run AS (PARTITION BY stock, year, life_stage, method)
    ) AS estimates
    JOIN staging.assumed_years AS methods
        ON methods.assumption = 'return_methods' AND methods.stock = estimates.stock
        AND methods.year = estimates.year AND methods.life_stage = estimates.life_stage
        AND methods.method = estimates.method
        AND (methods.size_group IS NULL OR estimates.size_group IN (methods.size_group, 'all'))
    -- A total beside its parts is not needed.
    WHERE estimates.size_group <> 'all' OR NOT estimates.has_parts
),

fitted AS (
    SELECT
        candidates.stock, candidates.year, candidates.life_stage, candidates.size_group,
        candidates.method,
        string_agg(DISTINCT modelled.analysis, ' and ' ORDER BY modelled.analysis) AS analysis,
        max(modelled.estimate) AS fish,
        max(modelled.se) AS se,
        max(modelled.q05) AS q05,
        max(modelled.q95) AS q95
    FROM candidates
    JOIN results.modelled_returns AS modelled
        ON modelled.stock = candidates.stock AND modelled.year = candidates.year
        AND modelled.life_stage = candidates.life_stage
        AND modelled.size_group = candidates.size_group AND modelled.method = candidates.method
        AND modelled.analysis = coalesce(candidates.named_analysis, modelled.analysis)
    GROUP BY
        candidates.stock, candidates.year, candidates.life_stage, candidates.size_group,
        candidates.method
)

SELECT
    stock, year, life_stage, size_group, method, candidates.method_size, fitted.analysis,
    coalesce(candidates.fish, fitted.fish) AS fish,
    -- A fitted run can have a long tail, so its percentiles measure the spread better than its
    -- variance does. That spread is relative, and would make an estimate of none certain.
    coalesce(
        candidates.se,
        CASE
            WHEN fitted.q05 > 0 AND fitted.fish > 0
                THEN fitted.fish * ln(fitted.q95 / fitted.q05) / (2 * 1.6448536)
            ELSE fitted.se
        END
    ) AS se,
    candidates.shared_se,
    coalesce(candidates.q05, fitted.q05) AS q05,
    coalesce(candidates.q95, fitted.q95) AS q95,
    candidates.removed, candidates.exploitation_rate, candidates.note, candidates.fish_handled,
    candidates.is_unfished,
    CASE WHEN candidates.has_parts AND candidates.method_size IS NULL THEN candidates.total END
        AS total_beside,
    candidates.source_file, candidates.source_row
FROM candidates
LEFT JOIN fitted USING (stock, year, life_stage, size_group, method)
