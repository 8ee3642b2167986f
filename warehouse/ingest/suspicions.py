"""What makes a row suspicious within its own file. The registry's columns say what is usual."""

from collections.abc import Iterator

from ..quoting import identifier, identifiers
from ..schema.monitoring import KINDS_OF_FISH
from ..schema.spec import Table
from . import concerns
from .concerns import Remark, of_rule, remark
from .findings import Finding, Level
from .rows import Rows
from .scratch import Scratch
from .values.text import Mask, as_mask

# A slip of the unit is a factor of ten or more. Fish of one kind and stage differ by less.
_OUTLIER_FACTORS = {"mm": 5, "g": 8}


def row_suspicions(table: Table) -> Iterator[tuple[str, str, Remark]]:
    """Conditions that a sound row meets, each with the column to blame and what to say."""
    for rule in table.suspicions:
        yield rule.condition, rule.column, remark(of_rule(rule))
    if {"year", "date"} <= set(table.column_names):
        yield "year = year(date)", "year", remark(concerns.YEAR_NOT_OF_DATE)
    for column in table.columns:
        name = identifier(column.name)
        if column.usual:
            low, high = column.usual
            said = remark(concerns.UNUSUAL, name=column.name, low=low, high=high)
            yield f"{name} = 0 OR {name} BETWEEN {low} AND {high}", column.name, said
        if column.error_of:
            of = identifier(column.error_of)
            for concern, condition in (
                (
                    concerns.SE_IS_CV,
                    f"{name} = 0 OR {name} >= 1 OR {of} < greatest(20, 100 * {name})",
                ),
                (concerns.SE_TOO_LARGE, f"{name} <= greatest(2 * {of}, 5) OR {of} = 0"),
            ):
                sound = f"{of} IS NULL OR {condition}"
                yield sound, column.name, remark(concern, estimate=column.error_of)


def sample_suspicions(
    rows: Rows, table: Table, skipped: Mask, scratch: Scratch
) -> Iterator[Finding]:
    """In a table of samples, the rows that stand out from the others of their sheet."""
    if table.key or "fish" not in table.column_names or not len(rows):
        return
    kinds = identifiers(["_sheet", "stock", *(n for n in KINDS_OF_FISH if n in table.column_names)])
    typed = rows.placed(skipped)
    for column in table.columns:
        factor = _OUTLIER_FACTORS.get(column.unit or "")
        if factor and rows.values[column.name].null_count < len(rows):
            found = scratch.query(_outliers(identifier(column.name), factor, kinds), typed=typed)
            at, slight = found[0].to_numpy(), as_mask(found[1])
            for concern, own in (
                (concerns.SLIGHT_OUTLIER, slight),
                (concerns.SIZE_OUTLIER, ~slight),
            ):
                said = remark(concern, factor=factor, unit=column.unit)
                yield from rows.found(Level.FLAG, at[own], column.name, said)
    if rows.values["year"].null_count:
        traits = [each.name for each in table.columns if each.unit in ("years", "mm", "g")]
        found = scratch.query(
            f"""SELECT _place FROM typed
            QUALIFY year IS NULL AND count(year) OVER (PARTITION BY _sheet, stock) > 0
                AND coalesce({identifiers(traits)}) IS NOT NULL ORDER BY _place""",
            typed=typed,
        )
        yield from rows.found(
            Level.FLAG, found[0].to_numpy(), "year", remark(concerns.YEAR_MISSING)
        )
    yield Finding(
        Level.FLAG,
        scratch.query(_pasted_twice(table), typed=typed)[0].to_numpy(),
        remark(concerns.ROWS_REPEATED),
    )


def _outliers(name: str, factor: int, kinds: str) -> str:
    """Their places, and whether they are too few to matter in their year."""
    return f"""
        WITH sizes AS (
            SELECT {kinds}, year, _place, fish,
                {name} / median({name}) OVER (PARTITION BY {kinds}) AS ratio,
                ratio NOT BETWEEN 1 / {factor} AND {factor} AS far
            FROM typed WHERE {name} IS NOT NULL
        )
        SELECT _place,
            sum(far::INTEGER * fish * abs(ratio - 1)) OVER same < 0.01 * sum(fish) OVER same
        FROM sizes WINDOW same AS (PARTITION BY {kinds}, year) QUALIFY far ORDER BY _place"""


def _pasted_twice(table: Table) -> str:
    """Tallies that repeat by chance are small, and hold little of their year's fish."""
    return f"""
        WITH years AS (SELECT _sheet, stock, year, sum(fish) AS sampled FROM typed GROUP BY ALL),
        copies AS (
            SELECT _place, _sheet, stock, year, fish FROM typed WHERE fish >= 10
            QUALIFY row_number() OVER (
                PARTITION BY _sheet, {identifiers(table.column_names)} ORDER BY _place) > 1
        )
        SELECT _place FROM copies JOIN years USING (_sheet, stock, year)
        QUALIFY sum(fish) OVER (PARTITION BY _sheet, stock, year) >= 0.1 * sampled ORDER BY 1"""
