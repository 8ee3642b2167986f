"""Load a project's inputs into a throwaway database, to see all that is wrong with them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from duckdb import DuckDBPyConnection

from ...models.caveats import Caveat
from ..errors import FishwayError
from ..quoting import identifier
from ..schema import input_tables
from ..schema.common import as_stored
from .audit_tables import AUDIT_TABLES
from .checks import check_project, check_table
from .inputs import Input
from .reading import read_inputs
from .summary import summarize


@dataclass(frozen=True)
class Trial:
    problems: list[str]
    caveats: list[Caveat]


def try_inputs(connection: DuckDBPyConnection, inputs: Sequence[Input]) -> Trial:
    """Fill `raw` and `audit` in an empty database. One table's problems do not hide another's."""
    tables = [
        table for table in input_tables().values() if any(i.table == table.name for i in inputs)
    ]
    connection.execute("CREATE SCHEMA raw; CREATE SCHEMA audit")
    for spec in (*map(as_stored, tables), *AUDIT_TABLES):
        columns = ", ".join(f"{identifier(column.name)} {column.type}" for column in spec.columns)
        connection.execute(f"CREATE TABLE {spec.name} ({columns})")
    problems, caveats = [], []
    for table in tables:
        own = [each for each in inputs if each.table == table.name]
        try:
            for name, sql in read_inputs(connection, table, own).relations.items():
                connection.execute(f"INSERT INTO {name} SELECT * EXCLUDE (_input) FROM ({sql})")
            caveats += summarize(connection, table, lambda audit: audit.name)
            caveats += check_table(connection, table, own)
        except FishwayError as error:
            problems.append(str(error))
    return Trial(problems, caveats + check_project(connection, inputs, date.today().year))
