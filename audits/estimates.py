"""A release's estimates and verdicts, each under an address that other releases share."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from ..warehouse.quoting import identifier, identifiers
from ..warehouse.schema.results import FITS, PARAMETERS, REFERENCE_POINTS, STATUS
from ..warehouse.schema.spec import Table
from ..warehouse.snapshot import Snapshot

Value = float | str | bool
_MOST_READ = (REFERENCE_POINTS.name, PARAMETERS.name, STATUS.name)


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
    def is_probability(self) -> bool:
        return self.quantity.startswith("p_")

    @property
    def rank(self) -> int:
        """Reference points come first, and series last."""
        return _MOST_READ.index(self.table) if self.table in _MOST_READ else len(_MOST_READ)


def read_estimates(snapshot: Snapshot, condition: str = "true") -> dict[Address, Value]:
    """Every `estimate`, the columns of `results.status`, and whether each fit converged."""
    return {
        address: value
        for table in snapshot.tables()
        if table.schema == "results" and table.key[:2] == FITS.key
        for address, value in _of_table(snapshot, table, condition)
    }


def _value_columns(table: Table) -> list[str]:
    if table.name == STATUS.name:
        return [name for name in table.column_names if name not in (*table.key, "unit")]
    wanted = "converged" if table.name == FITS.name else "estimate"
    return [name for name in table.column_names if name == wanted]


def _of_table(snapshot: Snapshot, table: Table, condition: str) -> Iterator[tuple[Address, Value]]:
    columns = _value_columns(table)
    if not columns:
        return
    quantity, year = (identifier(n) if n in table.key else "NULL" for n in ("quantity", "year"))
    others = [name for name in table.key[2:] if name not in ("quantity", "year")]
    rows = snapshot.connection.execute(
        f"SELECT analysis, stock, {quantity}, {year}, {identifiers([*others, *columns])} "
        f"FROM {snapshot.rows(table.name, condition)}"
    )
    for analysis, stock, named, in_year, *cells in rows.fetchall():
        keys = ", ".join(f"{k} {v}" for k, v in zip(others, cells, strict=False) if v is not None)
        for column, value in zip(columns, cells[len(others) :], strict=True):
            name = (named or table.short_name) if column == "estimate" else column
            if isinstance(value, int | Decimal) and not isinstance(value, bool):
                value = float(value)
            if value is not None:
                yield Address(table.name, analysis, stock, name, in_year, keys), value
