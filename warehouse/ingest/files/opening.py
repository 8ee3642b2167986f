"""Open a file by what it holds, whatever its name ends with."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import FishwayError
from ...project_files import CONFIGURATION_FILE
from ...schema.monitoring import OTHER_NAMES
from ...schema.spec import Table
from ...wording import did_you_mean
from .. import limits
from ..inputs import InputFile
from ..names import LOOKS_GROUPED, as_text, place
from ..paths import read_bytes
from ..settings import FileSettings
from .delimited import read_delimited
from .sheet import Sheet, text_column, tidy_header
from .sizes import check_text, check_unpacked_size, check_width


def open_file(file: InputFile, settings: FileSettings, wanted: Collection[str]) -> list[Sheet]:
    """The file's sheets. `wanted` holds the folded names by which its header is recognised."""
    content = read_bytes(file)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from .workbook import read_workbook

        return read_workbook(content, file.name, settings, wanted)
    if content.startswith(b"PAR1"):
        return [_read_parquet(content, file.name)]
    return [read_delimited(content, file.name, settings, wanted)]


def _read_parquet(content: bytes, name: str) -> Sheet:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        check_width(file.metadata.num_columns, name)
        if (cells := file.metadata.num_rows * file.metadata.num_columns) > limits.PARQUET_CELLS:
            raise FishwayError(
                f"{name} has {cells:,} cells, and the limit is {limits.PARQUET_CELLS:,}. Split it."
            )
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        check_unpacked_size(
            sum(group.total_byte_size for group in groups), name, limits.UNPACKED_BYTES
        )
        # As a dictionary, a text that many rows share is held once, until it has been measured.
        leaves = [file.schema.column(i).path for i in range(file.metadata.num_columns)]
        table = pyarrow.parquet.ParquetFile(pa.BufferReader(content), read_dictionary=leaves).read()
        check_text(sum(map(_characters, table.columns)), name, len(content))
        columns = tuple(map(_as_text_column, table.columns))
    except (pa.ArrowException, OSError) as error:
        raise FishwayError(f"{name} cannot be read as Parquet: {error}") from error
    header = tidy_header(table.column_names, len(columns))
    return Sheet(name, None, header, None, columns, np.arange(1, len(table) + 1))


def _characters(column: pa.ChunkedArray) -> int:
    return sum(
        pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices), min_count=0).as_py()
        for chunk in column.chunks
        if pa.types.is_dictionary(chunk.type)
    )


def _as_text_column(column: pa.ChunkedArray) -> pa.ChunkedArray:
    try:
        text = pc.cast(column, pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        # Lists and geometries are no value of ours, and an error only if a setting reads them.
        return text_column(["#VALUE!"] * len(column))
    if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
        text = pc.replace_substring_regex(text, LOOKS_GROUPED, r"\10")
    return text.fill_null("")


def assumption_sheet(rows: Sequence[Mapping[str, str]], table: Table) -> Sheet:
    """Rows written in fishway.toml. A key that a row leaves out has the column's default."""
    name = f"assumptions.{table.short_name}"
    rows = [
        {OTHER_NAMES.get((table.name, key), key): value for key, value in row.items()}
        for row in rows
    ]
    unknown = [
        f"{place(CONFIGURATION_FILE, name, number)}: {table.short_name} has no column {key}."
        f"{did_you_mean(key, table.column_names)} Its columns are {', '.join(table.column_names)}."
        for number, row in enumerate(rows, 1)
        for key in row
        if key not in table.column_names
    ]
    if unknown:
        raise FishwayError("\n".join(unknown))
    given = [
        column
        for column in table.columns
        if (column.required and column.default is None) or any(column.name in row for row in rows)
    ]
    columns = tuple(
        text_column([row.get(column.name, as_text(column.default)) for row in rows])
        for column in given
    )
    header = tuple(column.name for column in given)
    return Sheet(CONFIGURATION_FILE, name, header, None, columns, np.arange(1, len(rows) + 1))
