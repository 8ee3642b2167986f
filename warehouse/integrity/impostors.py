"""Macros and types that someone has stored in the file. Fishway stores none.

DuckDB looks a name up in the file before it looks among its own, so an analyst's macro `log`
would take the place of the logarithm in every query.
"""

from contextlib import suppress
from typing import NamedTuple

import duckdb
from duckdb import DuckDBPyConnection

from ..quoting import identifier, identifiers

# Any function or operator in these could itself be an impostor, but for the one named in full.
_FUNCTIONS = """
    SELECT database_name, schema_name, function_name, function_type, parameters, macro_definition
    FROM system.main.duckdb_functions()
"""
_TYPES = "SELECT internal, schema_name, type_name FROM system.main.duckdb_types()"


class Definition(NamedTuple):
    kind: str
    """As DROP takes it: MACRO, MACRO TABLE or TYPE."""
    schema: str
    name: str
    forms: tuple[str, ...] = ()
    """A macro's parameters and body, for each of its overloads."""

    @property
    def noun(self) -> str:
        return self.kind.split()[0].lower()


def stored_definitions(connection: DuckDBPyConnection) -> list[Definition]:
    forms: dict[tuple[str, str, str], list[str]] = {}
    for _, schema, name, kind, parameters, body in connection.execute(
        f"{_FUNCTIONS} WHERE NOT internal"
    ).fetchall():
        table = " TABLE" * (kind == "table_macro")
        form = f"({identifiers(parameters)}) AS{table} {body}"
        forms.setdefault((f"MACRO{table}", schema, name), []).append(form)
    types = connection.execute(f"{_TYPES} WHERE NOT internal").fetchall()
    return [
        *(Definition(*key, tuple(each)) for key, each in forms.items()),
        *(Definition("TYPE", schema, name) for _, schema, name in types),
    ]


def impostors(connection: DuckDBPyConnection) -> list[Definition]:
    """The stored definitions that have the name of one of DuckDB's own."""
    stored = stored_definitions(connection)
    if not stored:
        return []
    functions, types = (
        {row[2].lower() for row in connection.execute(f"{query} WHERE internal").fetchall()}
        for query in (_FUNCTIONS, _TYPES)
    )
    return [d for d in stored if d.name.lower() in (types if d.kind == "TYPE" else functions)]


def displace_impostors(connection: DuckDBPyConnection) -> list[str]:
    """Give DuckDB its names back, in a copy of the file. Returns a sentence on each."""
    found, said = impostors(connection), []
    for each in found:
        connection.execute(f"DROP {each.kind} {identifier(each.schema)}.{identifier(each.name)}")
    for each in found:
        fate = f"It is removed. It was: {each.name}{', '.join(each.forms)}"
        if each.forms:
            with suppress(duckdb.Error):
                name = f"{identifier(each.schema)}.{identifier('my_' + each.name)}"
                (create,) = connection.extract_statements(
                    f"CREATE MACRO {name}{', '.join(each.forms)}"
                )
                connection.execute(create)
                fate = f"It is renamed `my_{each.name}`."
        said.append(
            f"Someone stored a {each.noun} `{each.name}` in the warehouse, "
            f"which would take the place of DuckDB's own. {fate}"
        )
    return said
