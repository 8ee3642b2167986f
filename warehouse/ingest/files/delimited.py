"""CSV and TSV. Arrow splits the body; only the first rows and ragged ones pass through Python."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ...errors import FishwayError
from .. import limits
from ..settings import FileSettings
from ..values.text import Indexes, as_mask
from .decoding import to_utf8
from .sheet import LONE_CELL, Sheet, find_header, likeness, tidy_header, title_notes
from .sizes import allowed, check_width

_DELIMITERS = ",;\t|"
_HEAD_BYTES = 1 << 21
_BLOCK_BYTES = 1 << 22


def read_delimited(
    content: bytes, name: str, settings: FileSettings, wanted: Collection[str]
) -> Sheet:
    content = to_utf8(content, name, settings.encoding).removesuffix(b"\x1a")
    if re.match(rb"\s*<(\?xml|!doctype|html|table)", content[:100], re.I):
        raise FishwayError(f"{name} is a web page or XML. Open it and save it as xlsx or CSV.")
    try:
        delimiter = settings.delimiter or _find_delimiter(content, settings, wanted)
        content = _close_up_quotes(content, delimiter)
        head = _head(content, delimiter, settings)
        index = find_header(head, wanted, settings.header_row, name)
        width = _usual_width(head[index:])
        check_width(width, name)
        _check_padding(content, name, width)
        header = tidy_header(head[index], width)
        table, rows, faults = _split(content, delimiter, header, index + 1)
        if b'"' in content:
            faults |= _stray_quotes(content, name, delimiter, table, rows)
    except (csv.Error, pa.ArrowInvalid) as error:
        raise FishwayError(
            f"{name} cannot be split into cells: a quote is never closed, or a cell is past the "
            f"limit of {limits.CELL_CHARACTERS:,} characters.{_first_bad_row(content, settings)}"
        ) from error
    notes = title_notes(head, index, settings.header_row)
    columns = tuple(table.columns)
    return Sheet(name, None, header, index + 1, columns, rows, delimiter, faults, notes)


def _check_padding(content: bytes, name: str, width: int) -> None:
    """Short and empty lines are padded to the header's width."""
    limit = allowed(limits.PADDED_CELLS, len(content))
    if width > 16 and width * max(content.count(b"\n"), content.count(b"\r")) > limit:
        raise FishwayError(
            f"{name} has {width:,} columns, and so many short or empty lines that it spans over "
            f"{limit:,} cells, the limit for a file of its size. Delete the empty lines or columns."
        )


def _lines(content: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", errors="ignore", newline="")


def _head(content: bytes, delimiter: str, settings: FileSettings) -> list[list[str]]:
    reader = csv.reader(_lines(content[:_HEAD_BYTES]), delimiter=delimiter)
    return list(islice(reader, limits.HEADER_SEARCH_ROWS + (settings.header_row or 0)))


def _find_delimiter(content: bytes, settings: FileSettings, wanted: Collection[str]) -> str:
    """The one under which some row is most like the header."""
    start = content[:_HEAD_BYTES]
    present = [each for each in _DELIMITERS if each.encode() in start]
    if len(present) < 2:
        return present[0] if present else ","

    def score(delimiter: str) -> tuple[int, int]:
        try:
            rows = _head(start, delimiter, settings)
        except csv.Error:
            return 0, 0
        return max((likeness(row, wanted) for row in rows), default=(0, 0))

    return max(present, key=score)


def _close_up_quotes(content: bytes, delimiter: str) -> bytes:
    """Remove the space in `a, "b, c"`, which would make the quotes part of the text."""
    mark = re.escape(delimiter).encode()
    if b'"' not in content or delimiter == " " or not re.search(mark + rb' +"', content):
        return content
    field = rb"(?:^|(?<=[\r\n" + mark + rb'])) *("[^"]*(?:""[^"]*)*") *'
    return re.sub(field, rb"\1", content)


def _usual_width(rows: list[list[str]]) -> int:
    """The header's width, or the rows' where most of them end with more delimiters than it."""
    usual = Counter(len(row) for row in rows if row).most_common(1)[0][0]
    named = max(i for i, cell in enumerate(rows[0], 1) if cell.strip())
    return max(usual, named)


def _split(
    content: bytes, delimiter: str, header: tuple[str, ...], header_row: int
) -> tuple[pa.Table, Indexes, dict[int, str]]:
    """The rows under the header, their numbers, and the faults of those with the wrong length."""
    ragged: dict[int, str] = {}
    try:
        table = _arrow_read(content, delimiter, len(header), header_row, None)
    except pa.ArrowInvalid:
        table = _arrow_read(content, delimiter, len(header), header_row, ragged)
    rows = np.arange(header_row + 1, header_row + 1 + len(table) + len(ragged))
    if not ragged:
        return table, rows, {}
    named = max(i for i, name in enumerate(header, 1) if name)
    faults, padded = {}, []
    for number, text in ragged.items():
        cells = next(csv.reader([text], delimiter=delimiter), [])
        filled = [i for i, cell in enumerate(cells, 1) if cell.strip()]
        if filled and (filled[-1] > len(header) or len(cells) < named):
            wrong_length = f"has {len(cells)} cells, and the header has {named}"
            faults[number] = LONE_CELL if len(cells) == 1 else wrong_length
        padded.append((cells + [""] * len(header))[: len(header)])
    extra = pa.table([list(column) for column in zip(*padded, strict=True)], schema=table.schema)
    numbers = np.array(list(ragged))
    order = np.argsort(np.concatenate([np.delete(rows, numbers - rows[0]), numbers]), kind="stable")
    return pa.concat_tables([table, extra]).take(order), rows, faults


def _arrow_read(
    content: bytes, delimiter: str, width: int, header_row: int, ragged: dict[int, str] | None
) -> pa.Table:
    schema = pa.schema([(str(i), pa.string()) for i in range(width)])
    # Arrow would skip lines, and a title or a header may hold a line break.
    lines, start = _lines(content[:_HEAD_BYTES]), 0

    def measured() -> Iterator[str]:
        nonlocal start
        for line in lines:
            start += len(line.encode())
            yield line

    list(islice(csv.reader(measured(), delimiter=delimiter), header_row))
    if start >= len(content):
        return schema.empty_table()

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        if ragged is not None:
            ragged[header_row + row.number] = row.text
        return "skip"

    return pyarrow.csv.read_csv(
        pa.py_buffer(content).slice(start),
        pyarrow.csv.ReadOptions(
            column_names=schema.names,
            block_size=_BLOCK_BYTES,
            # With several threads, Arrow does not know a ragged row's number.
            use_threads=ragged is None and len(content) > _BLOCK_BYTES,
        ),
        pyarrow.csv.ParseOptions(
            delimiter=delimiter,
            newlines_in_values=b'"' in content,
            ignore_empty_lines=False,
            invalid_row_handler=None if ragged is None else set_aside,
        ),
        pyarrow.csv.ConvertOptions(column_types=schema, check_utf8=False),
    )


def _stray_quotes(
    content: bytes, name: str, delimiter: str, table: pa.Table, rows: Indexes
) -> dict[int, str]:
    """A stray quote swallows the rows up to the next one. Find the cells that did."""
    lines = max(content.count(b"\n"), content.count(b"\r")) + (content[-1:] not in b"\r\n")
    if not len(rows) or (lines == rows[-1] and content.count(b'"') % 2 == 0):
        return {}
    if row := _unclosed_quote(content, delimiter):
        raise FishwayError(f"{name}, row {row}: a quote is opened and not closed.")
    faults: dict[int, str] = {}
    for column in table.columns:
        breaks = pc.count_substring_regex(column, r"\r\n?|\n")
        whole_rows = pc.equal(
            pc.count_substring(column, delimiter), pc.multiply(breaks, table.num_columns - 1)
        )
        swallowed = rows[as_mask(pc.and_(pc.greater(breaks, 0), whole_rows))]
        faults |= dict.fromkeys(swallowed.tolist(), "has a quote that swallows the rows below it")
    return faults


def _unclosed_quote(content: bytes, delimiter: str) -> int | None:
    """The first row with a cell that runs over a line end and is not properly quoted."""
    mark = re.escape(delimiter).encode()
    sound = (
        rb'[^"]++',
        rb"(?<=[^\r\n" + mark + rb'])"',  # inside a cell, as in 5" mesh
        rb'"[^"\r\n]*+(?:""[^"\r\n]*+)*+"',
        rb'"[^"]*+(?:""[^"]*+)*+"(?![^\r\n' + mark + rb"])",
    )
    found = re.match(rb"(?:" + b"|".join(sound) + rb")*+", content)
    if found is None or found.end() == len(content):
        return None
    before = re.sub(rb'"[^"]*"', b"", found[0])
    return len((before + b".").splitlines())


def _first_bad_row(content: bytes, settings: FileSettings) -> str:
    found = (_unclosed_quote(content, each) for each in settings.delimiter or _DELIMITERS)
    row = next(filter(None, found), None)
    return f" See row {row}." if row else ""
