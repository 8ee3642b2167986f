"""The checks across files. They load NumPy, so they are imported only once there is a table."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...models.caveats import Caveat
from ..schema import input_tables
from ..schema.monitoring import AGE_SAMPLES
from ..schema.spec import Table
from .inputs import Input, parse_recipe
from .keys import refuse_repeated_keys

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


def check_table(
    connection: "DuckDBPyConnection", table: Table, inputs: Sequence[Input]
) -> list[Caveat]:
    """Refuse repeated keys, and return caveats. `inputs` holds at least all of this table's."""
    from .across import ages, overlaps, scales, series, totals, years
    from .across.yearly import summarize_years

    own = [each for each in inputs if each.table == table.name]
    if not own:
        return []
    records = {each.name for each in own if parse_recipe(each.settings).source.records}
    if table.key and len(records) < len({each.name for each in own}):
        refuse_repeated_keys(connection, table, records)
    caveats: list[Caveat] = []
    is_samples = not table.key and "fish" in table.column_names
    if is_samples or (records and table.key):
        read_twice = len({each.name for each in own}) < len(own)
        caveats += overlaps.overlapping_files(connection, table, read_twice)
    if table is AGE_SAMPLES:
        caveats += ages.odd_ages(connection)
    if yearly := summarize_years(connection, table):
        caveats += totals.hidden_totals(yearly)
        caveats += years.stray_years(yearly)
        caveats += scales.not_amounts(yearly)
        caveats += list(series.far_from_neighbours(yearly, explained=caveats))
    return caveats


def check_project(
    connection: "DuckDBPyConnection", inputs: Sequence[Input], this_year: int | None = None
) -> list[Caveat]:
    """What shows only between tables, and the years after `this_year`.

    That is the year of the release and never the clock's, so that a release can be rebuilt.
    """
    from .across import scales, spellings, years

    filled = {each.table for each in inputs}
    tables = [table for table in input_tables().values() if table.name in filled]
    caveats = [*spellings.alike_names(connection, tables), *scales.densities(connection, tables)]
    if this_year is not None:
        caveats += years.future_years(connection, tables, inputs, this_year)
    return caveats
