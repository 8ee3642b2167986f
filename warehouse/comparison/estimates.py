"""The estimates and verdicts that differ between two releases."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from ..quoting import identifier, literal, qualified
from ..schema.results import FITS, PARAMETERS, REFERENCE_POINTS, STATUS
from ..schema.spec import Column, Table
from ..snapshot import Snapshot
from ..views import view_over_releases
from .history import side_by_side, views_and_columns

Value = float | str | bool
ROUNDING = 1e-9
"""A movement that is no larger is none."""
_FEW_STOCKS = 200
_MOST_READ = (REFERENCE_POINTS.name, PARAMETERS.name, STATUS.name)
_ADDRESS = "source, analysis, stock, quantity, year, other_keys"
_NUMBERS = ("DOUBLE", "FLOAT", "DECIMAL", "TINYINT", "SMALLINT", "INTEGER", "BIGINT", "HUGEINT")
_NO_CELLS = """\
SELECT 0 AS release, '' AS source, '' AS analysis, '' AS stock, '' AS quantity, 0 AS year,
    '' AS other_keys, '' AS unit, 0::DOUBLE AS number, '' AS words WHERE false"""


@dataclass(frozen=True)
class Address:
    table: str
    analysis: str
    stock: str
    quantity: str
    year: int | None
    other_keys: str
    """Any further key in words, such as `age 4`."""

    @property
    def rank(self) -> int:
        """Reference points come first, and series last."""
        return _MOST_READ.index(self.table) if self.table in _MOST_READ else len(_MOST_READ)


@dataclass(frozen=True)
class Movement:
    """A value is None in a release that lacks it."""

    address: Address
    old: Value | None
    new: Value | None
    change: float | None
    relative_change: float | None


def movements_sql(old: Snapshot, new: Snapshot, condition: str = "true") -> str:
    """A query for each estimate, column of `results.status`, and verdict that moved.

    `size` is relative, but for a probability, which may grow many times over and still be nothing.
    It is infinite for words, and for a number that came, went or was 0.
    """
    differing = old.connection.execute(
        "SELECT DISTINCT table_name FROM store.parts JOIN store.shapes USING (storage) "
        f"WHERE (part IN {old.parts}) <> (part IN {new.parts})"
    ).fetchall()
    tables = {t.name: t for t in (*old.tables(), *new.tables()) if (t.name,) in differing}
    stocks = _stocks_touched(old, new, tables.values())
    if len(stocks) <= _FEW_STOCKS:
        among = f"stock IN ({', '.join(map(literal, stocks)) or 'NULL'})"
        condition = among if condition == "true" else f"({condition}) AND {among}"
    cells = _cells(old.connection, tables.values(), (old.release, new.release), condition)
    return f"""\
SELECT {_ADDRESS}, any_value(unit) AS unit,
    {side_by_side(old.release, new.release, number="number", words="words")},
    new_number - old_number AS change,
    if(quantity GLOB 'p_*', NULL, change / nullif(abs(old_number), 0)) AS relative_change,
    coalesce(abs(if(quantity GLOB 'p_*', change, relative_change)), 'inf') AS size
FROM (
{cells}
)
GROUP BY {_ADDRESS}
HAVING (old_number, old_words) IS DISTINCT FROM (new_number, new_words) AND size > {ROUNDING}"""


def _stocks_touched(old: Snapshot, new: Snapshot, tables: Iterable[Table]) -> list[str]:
    """Those with results in a part that only one of the releases holds. No other can have moved."""
    selects = [
        f"SELECT stock FROM {release.rows(table.name, f'_part NOT IN {other.parts}')}"
        for table in tables
        for release, other in ((old, new), (new, old))
        if _has_estimates(table) and release.row_counts[table.name]
    ]
    if not selects:
        return []
    query = f"SELECT DISTINCT stock FROM ({' UNION ALL '.join(selects)}) ORDER BY 1"
    return [stock for (stock,) in old.connection.execute(query).fetchall()]


def _has_estimates(table: Table) -> bool:
    return table.schema == "results" and table.key[:2] == FITS.key


def movements(old: Snapshot, new: Snapshot, condition: str = "true") -> dict[Movement, float]:
    """Each movement, with its size."""
    rows = old.connection.execute(movements_sql(old, new, condition)).fetchall()
    return {
        Movement(Address(*address), _value(was, said), _value(now, says), change, relative): size
        for *address, _, was, now, said, says, change, relative, size in rows
    }


def read_estimates(snapshot: Snapshot, condition: str = "true") -> dict[Address, Value | None]:
    """The values that can move, in one release."""
    cells = _cells(snapshot.connection, snapshot.tables(), (snapshot.release,), condition)
    rows = snapshot.connection.execute(f"SELECT {_ADDRESS}, number, words FROM ({cells})")
    return {Address(*address): _value(number, words) for *address, number, words in rows.fetchall()}


def _value(number: float | None, words: str | None) -> Value | None:
    return number if words is None else {"true": True, "false": False}.get(words, words)


def _cells(
    connection: DuckDBPyConnection, tables: Collection[Table], releases: Sequence[int], where: str
) -> str:
    views = views_and_columns(connection)
    where = f"release IN ({', '.join(map(str, releases))})" + f" AND {where}" * (where != "true")
    selects = (
        select
        for table in tables
        if _has_estimates(table)
        for select in _selects(table, views, where)
    )
    return "\nUNION ALL\n".join([_NO_CELLS, *selects])


def _selects(table: Table, views: Mapping[str, Sequence[str]], where: str) -> Iterator[str]:
    view = view_over_releases(table.name) or ""
    shown = views.get(view, ())
    year = "try_cast(year AS INTEGER)" if "year" in table.key else "NULL"
    others = "".join(
        f", {literal(name + ' ')} || {identifier(name)}"
        for name in table.key[2:]
        if name not in ("quantity", "year")
    )
    keys = f"concat_ws(', '{others})" if others else "''"
    for column in _value_columns(table) if {*table.key} <= {*shown} else ():
        if column.name not in shown:
            continue
        name, quantity = identifier(column.name), literal(column.name)
        if column.name == "estimate":
            quantity = "quantity" if "quantity" in table.key else literal(table.short_name)
        is_number = column.type.lstrip("U").startswith(_NUMBERS)
        value = f"try_cast({name} AS DOUBLE), NULL" if is_number else f"NULL, {name}::VARCHAR"
        has_unit = "unit" in shown and not column.name.startswith(("p_", "removal_", "rr"))
        yield (
            f"SELECT release, {literal(table.name)}, analysis, stock, {quantity}, {year}, {keys}, "
            f"{'unit' if has_unit else 'NULL'}, {value}\n"
            f"FROM {qualified(view)} WHERE {where}"
        )


def _value_columns(table: Table) -> list[Column]:
    if table.name == STATUS.name:
        return [column for column in table.columns if column.name not in (*table.key, "unit")]
    wanted = "converged" if table.name == FITS.name else "estimate"
    return [column for column in table.columns if column.name == wanted]
