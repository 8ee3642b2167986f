"""A column of cells, held as its distinct texts and an index into them for each row."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..concerns import Remark
from ..names import as_text

Mask = NDArray[np.bool_]
Indexes = NDArray[np.integer[Any]]

_MISSING_IN_NAMES = ["", "NA", "N/A", "n/a", "#N/A", "NULL", "NaN", "-", "--", "–", "—", ".", "?"]
# These could be the name of a site ("SO", "ND"), but not a number, date or code.
_MISSING_IN_VALUES = r"""(?i)^(|[-–—.…?]+|\#?n\.? ?/?[ad]\.?|<na>|s\.? ?/?o\.?|na[nt]|null|none|\\N
|missing|no data|unk|unknown|inconnue?|manquante?)$""".replace("\n", "")


@dataclass(frozen=True)
class Text:
    """Row i holds `distinct[index[i]]`. An empty cell is an empty text, never a null."""

    index: Indexes
    distinct: pa.Array

    @classmethod
    def of(cls, cells: pa.ChunkedArray | pa.Array) -> Self:
        """Cells without the spaces and invisible characters that typing and exports leave."""
        encoded = pc.dictionary_encode(cells)
        if isinstance(encoded, pa.ChunkedArray):
            encoded = encoded.combine_chunks()
        distinct = encoded.dictionary
        if pc.any(pc.match_substring_regex(distinct, "[^!-~]")).as_py():
            distinct = replace(distinct, r"[\x{0}\x{AD}\x{200B}\x{200E}\x{200F}\x{FEFF}]", "")
            distinct = pc.utf8_trim_whitespace(replace(distinct, r"[\s\p{Z}]+", " "))
        return cls(encoded.indices.to_numpy(), distinct)

    @classmethod
    def constant(cls, text: str, rows: int) -> Self:
        return cls(np.zeros(rows, np.int32), pa.array([text.strip()], pa.string()))

    def rows(self, of_distinct: Mask) -> Mask:
        """Which rows hold one of the marked texts."""
        return of_distinct[self.index] if of_distinct.any() else np.zeros(len(self.index), bool)

    def take(self, rows: Mask | Indexes) -> "Text":
        return Text(self.index[rows], self.distinct)

    def cells(self) -> pa.Array:
        return self.distinct.take(self.index)

    def recoded(self, codes: Mapping[str, object]) -> "Text":
        """With each of a source's codes replaced by what it stands for."""
        if not codes:
            return self
        values = pa.array([as_text(value) for value in codes.values()], pa.string())
        found = code_positions(self.distinct, codes)
        return Text(self.index, pc.coalesce(values.take(found), self.distinct))


@dataclass
class Parsed:
    """A value for each row, and the rows that each reason applies to."""

    values: pa.Array
    faults: dict[str, Mask] = field(default_factory=dict)
    doubts: dict[str, Mask] = field(default_factory=dict)
    """Faults that a setting would settle. They refuse the file, whatever its quarantine."""
    notes: dict[Remark, Mask] = field(default_factory=dict)
    """How the values were read, where the user should know. Flagged once for a file."""
    or_more: Mask | None = None
    """The rows written as `7+`."""


def replace(texts: pa.Array, pattern: str, replacement: str) -> pa.Array:
    return pc.replace_substring_regex(texts, pattern, replacement)


def as_mask(booleans: pa.Array) -> Mask:
    return np.asarray(booleans.to_numpy(zero_copy_only=False), dtype=bool)


def matches(texts: pa.Array, pattern: str) -> Mask:
    return as_mask(pc.match_substring_regex(texts, pattern))


def is_missing(texts: pa.Array, names: bool = False) -> Mask:
    if names:
        return as_mask(pc.is_in(texts, pa.array(_MISSING_IN_NAMES)))
    return matches(texts, _MISSING_IN_VALUES)


def fold_codes(texts: pa.Array) -> pa.Array:
    """Codes without case, accents or spacing. Punctuation counts: 3+ is not 3, though 3.0 is."""
    plain = replace(pc.utf8_lower(pc.utf8_normalize(texts, "NFKD")), r"[\p{Mn}\s_]", "")
    return replace(plain, r"^(-?\d+)(\.0+|,00?)$", r"\1")


def code_positions(texts: pa.Array, codes: Iterable[str]) -> pa.Array:
    """Each text's place among the codes, or null. An exact match wins, so m and M can differ."""
    known = pa.array(list(codes), pa.string())
    return pc.coalesce(pc.index_in(texts, known), pc.index_in(fold_codes(texts), fold_codes(known)))


def sheets_with(rows: Mask, sheet_of_row: Indexes, sheets: int) -> Mask:
    """Which sheets have at least one of these rows."""
    found = np.zeros(sheets, bool)
    found[sheet_of_row[rows]] = True
    return found
