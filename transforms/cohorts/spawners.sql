-- row: One row is the account of one size group of adult salmon in one year: returns, less losses,
--   gives spawners.
-- key: stock, year, size_group
-- stocks: linked by staging.branches
-- column size_group: Small, large, or all where the run is not split by size.
-- column in_river_returns: The run where it is counted.
-- column returns: Fish before any fishing: the run, and those taken before it was counted.
-- column losses: Fish lost to all causes.
-- column angling_losses: Those of them that anglers kept, or that died after release.
-- column spawners: Fish left to spawn, wild and hatchery alike.
-- column returns_se: The standard error of the returns; missing if unknown.
-- column spawners_se: The standard error of the spawners; missing if unknown.
-- column shared_se: The part of the returns' error which both size groups share.
-- column proportion_wild: The share of the fish that are wild.
-- column wild_is_mean: Whether that share is the mean of other years.
-- column eggs_per_fish: Eggs per fish of either sex. Missing for a stock without a fecundity.
-- column note: What exploitation_rates says of the assumed rate behind the returns.
-- column eggs_filled_by: The sample rule that gave the length or sex ratio behind the eggs.
-- column return_eggs: Eggs in the returns.
-- column spawner_eggs: Eggs in the spawners.
-- column wild_return_eggs: Eggs in the wild returns.
-- column wild_spawner_eggs: Eggs in the wild spawners.
-- column unknown_loss: A cause in cohorts.losses whose number of fish is not known.
-- column is_skipped: Whether that loss is unknown in this year alone, between two known years.
-- column source_row: The row of that loss, if it has one; otherwise of the run.
-- audit: coalesce(spawners >= 0, TRUE) OR method = 'branches'
--   else: {stock} lost more salmon ({size_group}) in {year} than returned: {losses} of {returns}
--     ({source_file}, row {source_row}; cohorts.losses lists the causes).
-- audit: method = 'branches' OR coalesce(returns, 0) = 0 OR eggs_per_fish IS NOT NULL
--     OR stock NOT IN (SELECT stock FROM raw.fecundity)
--   else: The salmon ({size_group}) of {stock} in {years} have no eggs per fish ({source_file}, row
--     {source_row}). Either no row of fecundity covers them, or it needs lengths or sexes that
--     neither age_samples nor sample_rules give.
-- audit: in_river_returns IS NULL OR proportion_wild IS NOT NULL
--   else: {stock} has wild_proportions, but none for its {size_group} salmon.
-- warn: returns IS NULL OR losses IS NULL OR spawners IS NOT NULL OR method = 'branches'
--   else: {stock} lost more salmon ({size_group}) in {years} than are estimated to have returned:
--     {losses} of {returns} in {year} ({place}). The spawners are taken as unknown.
--   remedy: Either the run is estimated too low, or a row of cohorts.losses is too high.
--   code: losses_exceed_run
--   reach: year
-- warn: in_river_returns IS NULL OR losses IS NOT NULL OR method = 'branches' OR year < max(year)
--     OVER (PARTITION BY stock)
--   else: The latest spawners of {stock}, in {years}, are unknown, because the loss to
--     {unknown_loss} is (see {place}).
--   remedy: Give it for each size group, with 0 if there was none, or an exploitation rate with
--     proportion_retained.
--   code: latest_spawners_unknown
--   reach: year
-- warn: NOT is_skipped
--   else: The spawners of {stock} in {years} are unknown, because the loss to {unknown_loss} is,
--     though it is known in the years on both sides (see {place}).
--   remedy: Look for rows that were lost, and give 0 if no fish was taken.
--   code: losses_skip_year
--   reach: year
-- warn: in_river_returns IS NULL OR losses IS NOT NULL OR method = 'branches' OR year = max(year)
--     OVER (PARTITION BY stock) OR is_skipped
--   else: The spawners of {stock} in {years} are unknown, because the loss to {unknown_loss} is
--     (see {place}). Those year classes are left out.
--   remedy: Give it for each size group, with 0 if there was none, or an exploitation rate with
--     proportion_retained.
--   code: spawners_unknown
--   severity: note
--   reach: year
WITH lost AS (
    SELECT
        stock, year, size_group,
        CASE
            WHEN bool_and(fish IS NOT NULL OR timing = 'after_count')
                THEN sum(CASE WHEN timing = 'before_count' THEN fish ELSE 0 END)
        END AS before_count,
        CASE
            WHEN bool_and(fish IS NOT NULL OR timing = 'before_count')
                THEN sum(CASE WHEN timing = 'after_count' THEN fish ELSE 0 END)
        END AS after_count,
        sum(fish) FILTER (WHERE cause IN ('angling_retained', 'angling_released')) AS angled,
        sum(share_of_run) AS share_of_run,
        min(cause) FILTER (WHERE fish IS NULL) AS unknown_loss,
        first(source_file ORDER BY cause, timing) FILTER (WHERE fish IS NULL) AS loss_file,
        first(source_row ORDER BY cause, timing) FILTER (WHERE fish IS NULL) AS loss_row
    FROM cohorts.losses
    GROUP BY stock, year, size_group
),

runs AS (
    SELECT
        runs.*,
        CASE WHEN lost.stock IS NULL THEN 0 ELSE lost.before_count END AS before_count,
        CASE WHEN lost.stock IS NULL THEN 0 ELSE lost.after_count END AS after_count,
        coalesce(lost.angled, 0) AS angled,
        coalesce(lost.share_of_run, 0) AS share_of_run,
        lost.unknown_loss, lost.loss_file, lost.loss_row
    FROM cohorts.returns AS runs
    LEFT JOIN lost
        ON lost.stock = runs.stock AND lost.year = runs.year AND lost.size_group = runs.size_group
    WHERE runs.life_stage = 'adult'
),

wild_years AS (
    SELECT wild.stock, wild.year, sizes.size_group, wild.proportion_wild
    FROM raw.wild_proportions AS wild
    CROSS JOIN (SELECT 'small' AS size_group UNION ALL SELECT 'large' UNION ALL SELECT 'all')
        AS sizes
    WHERE coalesce(wild.size_group, sizes.size_group) = sizes.size_group
),

wild_means AS (
    SELECT stock, size_group, avg(proportion_wild) AS proportion_wild
    FROM wild_years
    GROUP BY stock, size_group
),

described AS (
    SELECT
        runs.*,
        runs.fish + runs.before_count AS returns,
        CASE
            -- Rounding must not turn a run that was wholly caught into a negative one.
            WHEN abs(runs.fish - runs.after_count) < 1e-9 THEN 0
            -- Losses above an uncertain run may show only that it was underestimated, which need
            -- stop nothing.
            WHEN runs.after_count > runs.fish AND runs.se > 0 THEN NULL
            ELSE runs.fish - runs.after_count
        END AS spawners,
        coalesce(
            wild.proportion_wild, wild_means.proportion_wild,
            CASE WHEN runs.stock NOT IN (SELECT stock FROM wild_means) THEN 1 END
        ) AS proportion_wild,
        wild.proportion_wild IS NULL AND wild_means.proportion_wild IS NOT NULL AS wild_is_mean,
        coalesce(
            fecundity.eggs_per_fish,
            coalesce(fecundity.proportion_female, sex.value)
                * coalesce(
                    fecundity.eggs_per_female,
                    exp(
                        fecundity.log_intercept
                            + fecundity.length_exponent
                                * ln(coalesce(fecundity.fork_length_mm, len.value) / 10)
                    )
                )
        ) AS eggs_per_fish,
        coalesce(
            CASE
                WHEN fecundity.length_exponent IS NOT NULL AND fecundity.fork_length_mm IS NULL
                    THEN len.filled_by
            END,
            CASE
                WHEN fecundity.eggs_per_fish IS NULL AND fecundity.proportion_female IS NULL
                    AND fecundity.stock IS NOT NULL
                    THEN sex.filled_by
            END
        ) AS eggs_filled_by,
        runs.stock IN (SELECT stock FROM raw.fecundity) AS lays_eggs
    FROM runs
    LEFT JOIN wild_years AS wild
        ON wild.stock = runs.stock AND wild.year = runs.year AND wild.size_group = runs.size_group
    LEFT JOIN wild_means
        ON wild_means.stock = runs.stock AND wild_means.size_group = runs.size_group
    LEFT JOIN staging.assumed_years AS fecundity
        ON fecundity.assumption = 'fecundity' AND fecundity.year = runs.year
        AND fecundity.stock = runs.stock
        AND coalesce(fecundity.size_group, runs.size_group) = runs.size_group
    LEFT JOIN staging.run_traits AS len
        ON len.stock = runs.stock AND len.year = runs.year AND len.size_group = runs.size_group
        AND len.life_stage = 'adult' AND len.trait = 'fork_length'
    LEFT JOIN staging.run_traits AS sex
        ON sex.stock = runs.stock AND sex.year = runs.year AND sex.size_group = runs.size_group
        AND sex.life_stage = 'adult' AND sex.trait = 'proportion_female'
),

own_accounts AS (
    SELECT
        stock, year, size_group, method,
        fish AS in_river_returns,
        returns, spawners,
        before_count + after_count AS losses,
        angled,
        se AS returns_se,
        se * (1 - share_of_run) AS spawners_se,
        shared_se, proportion_wild, wild_is_mean, eggs_per_fish, eggs_filled_by,
        coalesce(returns * eggs_per_fish, CASE WHEN lays_eggs AND returns = 0 THEN 0 END)
            AS return_eggs,
        coalesce(spawners * eggs_per_fish, CASE WHEN lays_eggs AND spawners = 0 THEN 0 END)
            AS spawner_eggs,
        return_eggs * proportion_wild AS wild_return_eggs,
        spawner_eggs * proportion_wild AS wild_spawner_eggs,
        note,
        coalesce(loss_file, source_file) AS source_file,
        coalesce(loss_row, source_row) AS source_row,
        unknown_loss
    FROM described
    WHERE method IS DISTINCT FROM 'branches'
),

accounts AS (
    SELECT * FROM own_accounts
    UNION ALL
    SELECT
        runs.stock, runs.year, runs.size_group, runs.method, runs.fish,
        CASE WHEN count(own.returns) = count(*) THEN sum(own.returns) END,
        CASE WHEN count(own.spawners) = count(*) THEN sum(own.spawners) END,
        CASE WHEN count(own.losses) = count(*) THEN sum(own.losses) END,
        sum(own.angled),
        runs.se,
        CASE WHEN runs.se IS NOT NULL THEN sqrt(sum(own.spawners_se * own.spawners_se)) END,
        runs.shared_se,
        coalesce(
            sum(own.returns * own.proportion_wild) / nullif(sum(own.returns), 0),
            avg(own.proportion_wild),
            1
        ),
        bool_or(own.wild_is_mean),
        CASE
            WHEN count(own.return_eggs) = count(*)
                THEN coalesce(
                    sum(own.return_eggs) / nullif(sum(own.returns), 0), avg(own.eggs_per_fish)
                )
        END,
        min(own.eggs_filled_by),
        CASE WHEN count(own.return_eggs) = count(*) THEN sum(own.return_eggs) END,
        CASE WHEN count(own.spawner_eggs) = count(*) THEN sum(own.spawner_eggs) END,
        CASE WHEN count(own.wild_return_eggs) = count(*) THEN sum(own.wild_return_eggs) END,
        CASE WHEN count(own.wild_spawner_eggs) = count(*) THEN sum(own.wild_spawner_eggs) END,
        min(own.note),
        runs.source_file, runs.source_row, NULL
    FROM runs
    JOIN staging.branches AS branches ON branches.stock = runs.stock
    LEFT JOIN own_accounts AS own
        ON own.stock = branches.from_stock AND own.year = runs.year
        AND own.size_group = runs.size_group AND runs.fish IS NOT NULL
    WHERE runs.method = 'branches' AND (own.stock IS NOT NULL OR runs.fish IS NULL)
    GROUP BY
        runs.stock, runs.year, runs.size_group, runs.method, runs.fish, runs.se, runs.shared_se,
        runs.source_file, runs.source_row
)

SELECT
    stock, year, size_group, method, in_river_returns, returns, losses,
    CASE WHEN losses IS NOT NULL THEN angled END AS angling_losses,
    spawners, returns_se, spawners_se, shared_se, proportion_wild, wild_is_mean, eggs_per_fish,
    eggs_filled_by, return_eggs, spawner_eggs, wild_return_eggs, wild_spawner_eggs, note,
    source_file, source_row, unknown_loss,
    in_river_returns IS NOT NULL AND unknown_loss IS NOT NULL AND count(losses) OVER (
        PARTITION BY stock, size_group ORDER BY year RANGE BETWEEN 1 PRECEDING AND 1 FOLLOWING
    ) = 2 AS is_skipped
FROM accounts
