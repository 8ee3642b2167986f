"""A plan as edges of lineage, from a file's columns to a table's."""

from collections.abc import Iterator
from typing import NamedTuple

from ..schema.spec import Table
from .names import as_text
from .plan import FILLED_FROM, Field, Plan
from .settings import Source


class ColumnSource(NamedTuple):
    """One edge of lineage. A constant or a default has no `source_column`."""

    target_column: str
    source_column: str | None
    kind: str
    detail: str | None


def trace_plan(plan: Plan, source: Source, table: Table) -> list[ColumnSource]:
    names = plan.header.names
    joined_file = f"joined on {' and '.join(f'{names[a]} = {names[b]}' for a, b in plan.join_on)}"
    edges: list[ColumnSource] = []
    for output in plan.outputs:
        edges += [
            edge for field in output.fields.values() for edge in _values(field, names, source)
        ]
        for target, origin in FILLED_FROM.items():
            filled = target == "year" or target not in output.fields
            if filled and target in table.column_names and origin in output.fields:
                edges += [
                    edge._replace(target_column=target, detail=f"filled from {origin}")
                    for edge in _values(output.fields[origin], names, source)
                ]
        edges += [
            edge._replace(target_column=field.column.or_more, detail=f"a plus sign in {name}")
            for name, field in output.fields.items()
            if field.column.or_more
            for edge in _values(field, names, source)
        ]
        if table.gathering and table.gathering not in output.fields:
            edges += [
                ColumnSource(table.gathering, names[i], "value", "its numbers, as a covariate")
                for i in plan.unused
                if plan.header.own[i]
            ]
        filters = [(i, each.written) for each in output.conditions for i, _ in each.cells]
        filters += [(output.only_filled, "is not empty")] if output.only_filled is not None else []
        # Whether a row is there at all bears on every column, even one that the file lacks.
        for target in table.column_names:
            edges += [ColumnSource(target, names[i], "filter", detail) for i, detail in filters]
            edges += [
                ColumnSource(target, names[i], "join", joined_file)
                for pair in plan.join_on
                for i in pair
            ]
    return list(dict.fromkeys(edges))


def _values(field: Field, names: tuple[str, ...], source: Source) -> Iterator[ColumnSource]:
    setting, steps = field.setting, []
    if field.expression:
        steps.append(f"sql {field.expression.written}")
    if field.constant is not None:
        steps.append(f"{'constant' if field.heading is None else 'header'} {field.constant}")
    if setting.date_parts:
        steps.append("date from parts")
    if field.reads and (missing := [*source.missing, *setting.missing]):
        steps.append(f"missing {', '.join(map(as_text, missing))}")
    if setting.codes:
        steps.append(f"codes {', '.join(f'{k} = {as_text(v)}' for k, v in setting.codes.items())}")
    if setting.unit:
        steps.append(f"unit {setting.unit}")
    reads = field.reads if field.heading is None else (field.heading,)
    columns: list[str | None] = [names[index] for index in reads]
    for column in columns or [None]:
        yield ColumnSource(field.column.name, column, "value", "; ".join(steps) or None)
