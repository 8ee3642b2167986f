-- row: One row is a salmon run's chosen estimate, split into small and large salmon where the
--   trap's sized fish allow.
-- stocks: separate
-- warn: coalesce(fish >= fish_handled - 0.5, TRUE)
--   else: The run of {stock} ({size_group}) in {years} is estimated at fewer fish than were
--     handled: {fish} against {fish_handled} ({place}).
--   remedy: Check that year's marks, recaptures and catches, or give it the method none.
--   code: run_below_fish_seen
--   severity: unfit
--   reach: year
WITH trap_sizes AS (
    SELECT
        traps.stock, traps.year, traps.life_stage, sizes.size_group,
        coalesce(traps.counted_small, 0) + coalesce(traps.counted_large, 0) AS sized,
        coalesce(
            CASE sizes.size_group
                WHEN 'small' THEN traps.counted_small
                ELSE traps.counted_large
            END,
            0
        ) / greatest(sized, 1e-9) AS share,
        coalesce(traps.fish, 0) AS trapped
    FROM staging.trap_totals AS traps
    CROSS JOIN (SELECT 'small' AS size_group UNION ALL SELECT 'large') AS sizes
    QUALIFY count(
        CASE sizes.size_group WHEN 'small' THEN traps.counted_small ELSE traps.counted_large END
    ) OVER (PARTITION BY traps.stock, traps.life_stage, sizes.size_group) > 0
)

SELECT
    chosen.stock, chosen.year, chosen.life_stage,
    coalesce(sizes.size_group, chosen.size_group) AS size_group,
    chosen.method, chosen.analysis,
    chosen.fish * coalesce(sizes.share, 1) AS fish,
    -- The split adds the error of the trap's sample.
    sqrt(
        power(chosen.se * coalesce(sizes.share, 1), 2)
            + coalesce(
                sizes.share * (1 - sizes.share) * chosen.fish
                    * greatest(chosen.fish / nullif(sizes.sized, 0) - 1, 0),
                0
            )
    ) AS se,
    -- A year's good or poor angling is shared by both size groups.
    coalesce(
        chosen.se * sizes.share,
        CASE chosen.method WHEN 'angling_effort' THEN chosen.se ELSE chosen.shared_se END
    ) AS shared_se,
    CASE WHEN sizes.share IS NULL THEN chosen.q05 END AS q05,
    CASE WHEN sizes.share IS NULL THEN chosen.q95 END AS q95,
    chosen.removed * coalesce(sizes.share, 1) AS removed,
    chosen.exploitation_rate, chosen.note,
    chosen.fish_handled * coalesce(sizes.share, 1) AS fish_handled,
    chosen.is_unfished, chosen.source_file, chosen.source_row
FROM staging.chosen_estimates AS chosen
LEFT JOIN trap_sizes AS sizes
    ON sizes.stock = chosen.stock AND sizes.year = chosen.year
    AND sizes.life_stage = chosen.life_stage AND chosen.size_group = 'all'
    AND chosen.method <> 'supplied' AND (sizes.sized > 0 OR sizes.trapped = 0)
WHERE coalesce(sizes.size_group = chosen.method_size, TRUE)
