"""Names, codes, and yes or no."""

import unicodedata
from collections.abc import Mapping

import pyarrow as pa
import pyarrow.compute as pc

from ...schema.spec import Column
from ...wording import fold
from ..names import NOT_CALCULATED
from .text import Parsed, Text, as_mask, is_missing, matches

_OTHER_WORDS = {
    "small": "petit grilse madeleineau",
    "large": "grand redibermarin",
    "female": "f femelle",
    "male": "m",
    "wild": "sauvage",
    "hatchery": "ecloserie",
    "adult": "adulte adults",
    "smolt": "saumoneau smolts",
    "parr": "tacon",
    "fry": "alevin",
}
_BOOLEANS = dict.fromkeys(("true", "t", "yes", "y", "vrai", "oui", "1"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "faux", "non", "0"), False
)
_SPREADSHEET_ERROR = r"^#(REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|#+)$|" + NOT_CALCULATED


def parse_names(text: Text) -> Parsed:
    """Free text, as it is written, with accents in their composed form."""
    names = text.distinct
    if not pc.all(pc.string_is_ascii(names), min_count=0).as_py():
        names = pa.array([unicodedata.normalize("NFC", name) for name in names.to_pylist()])
    faults = {
        "holds a control character": text.rows(matches(names, r"\p{Cc}")),
        "holds a character that was lost in an earlier conversion": text.rows(
            matches(names, r"\x{FFFD}")
        ),
        "is a spreadsheet's error": text.rows(matches(names, _SPREADSHEET_ERROR)),
    }
    index = pa.array(text.index, pa.int32(), mask=text.rows(is_missing(names, names=True)))
    return Parsed(pa.DictionaryArray.from_arrays(index, names), faults)


def parse_codes(text: Text, column: Column) -> Parsed:
    known = {word: code for code in column.codes for word in _OTHER_WORDS.get(code, "").split()}
    known |= {fold(code): code for code in column.codes}
    places = {word: column.codes.index(code) for word, code in known.items()}
    parsed = _look_up(text, places, pa.int32(), f"is not one of {', '.join(column.codes)}")
    parsed.values = pa.DictionaryArray.from_arrays(parsed.values, pa.array(column.codes))
    return parsed


def parse_booleans(text: Text) -> Parsed:
    return _look_up(text, _BOOLEANS, pa.bool_(), "is not true or false, yes or no, 1 or 0")


def _look_up(text: Text, known: Mapping[str, object], type: pa.DataType, reason: str) -> Parsed:
    # "M?" is a doubt and -1 is not 1, so only the punctuation that joins or ends words is dropped.
    plain = matches(text.distinct, r"^[\pL\pN][\pL\pM\pN _.-]*$")
    words = [fold(each.removesuffix(".0")) for each in text.distinct.to_pylist()]
    found = pa.array(
        [
            known.get(word) if is_plain else None
            for word, is_plain in zip(words, plain, strict=True)
        ],
        type,
    )
    unknown = as_mask(found.is_null()) & ~is_missing(text.distinct)
    return Parsed(found.take(text.index), {reason: text.rows(unknown)})
