"""From the bytes of a text file to UTF-8."""

import codecs
import re

from ...errors import FishwayError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_UTF8_LETTER = re.compile(rb"[\xc2\xc3\xc5][\x80-\xbf]|[\xe2-\xef][\x80-\xbf]{2}(?<!\xa0\xbb)")
# Almost any bytes decode as Windows-1252. Other code pages then show as runs of accented
# letters, or as rare signs and capitals inside words, which English and French never have.
_OTHER_CODE_PAGE = re.compile(
    r"[^\x00-\x7f\xa0«»‘’“”–—…°²]{3}|"
    r"[a-z][‚ƒ„†‡ˆ‰Š‹Ž˜›ŸÀ-Þ]|[‚ƒ„†‡ˆ‰‹˜›][a-z]|[A-Za-z][Žž¡¢£¤¥¦¨³¹][a-z]"
)
_ADVICE = 'Save it as UTF-8, or set encoding in its source, such as "cp850" or "mac_roman".'


def to_utf8(content: bytes, name: str, encoding: str | None) -> bytes:
    declared = next((codec for mark, codec in _MARKS if content.startswith(mark)), encoding)
    declared = declared or _unmarked_utf16(content)
    if declared:
        return _decode(content, name, declared).removeprefix("\ufeff").encode("utf-8", "replace")
    if re.search(rb"[\x01-\x08\x0e-\x19]", content[:1000]):
        raise FishwayError(f"{name} is not a CSV, TSV, xlsx, xls or Parquet file.")
    if content.isascii():
        return content
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        if _UTF8_LETTER.search(content):
            raise FishwayError(
                f"{name}, line {_line(content, error.start)}: the file is partly UTF-8, but the "
                f"byte 0x{content[error.start]:02X} here is in another encoding. {_ADVICE}"
            ) from None
        return _from_windows_1252(content, name)
    return content


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _from_windows_1252(content: bytes, name: str) -> bytes:
    text = _decode(content, name, "cp1252")
    if odd := _OTHER_CODE_PAGE.search(text):
        around = text[max(odd.start() - 10, 0) : odd.end() + 10]
        raise FishwayError(
            f"{name}, line {_line(content, odd.start())}: the file is not UTF-8, and as "
            f'Windows-1252 ("cp1252") it would read {around!r}. {_ADVICE}'
        )
    return text.encode()


def _decode(content: bytes, name: str, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        raise FishwayError(
            f"{name}, line {_line(content, error.start)}: the text is not in the encoding "
            f"{encoding.removesuffix('-sig')}. {_ADVICE}"
        ) from None


def _line(content: bytes, offset: int) -> int:
    return max(content.count(b"\n", 0, offset), content.count(b"\r", 0, offset)) + 1
