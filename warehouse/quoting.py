"""Puts names and text into SQL where DuckDB takes no parameter."""

from collections.abc import Iterable


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def identifiers(names: Iterable[str]) -> str:
    return ", ".join(map(identifier, names))


def qualified(table: str) -> str:
    schema, _, name = table.partition(".")
    return f"{identifier(schema)}.{identifier(name)}"


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
