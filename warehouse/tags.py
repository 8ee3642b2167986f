"""A release is known by its number, or by the tag that it was given."""

import re
from pathlib import Path

from duckdb import DuckDBPyConnection

from .connection import open_warehouse
from .errors import FishwayError
from .publish import WorkingCopy
from .releases import latest_release

LATEST = "latest"
_NUMBER = re.compile(r"[+-]?[0-9]+")


def find_release(connection: DuckDBPyConnection, name: str | int | None = None) -> int:
    """The number of the release that `name` numbers or tags. None and `latest` are the latest."""
    last, text = latest_release(connection), LATEST if name is None else str(name)
    if not last:
        raise FishwayError("The warehouse has no release yet. `fishway run` makes one.")
    tags = _tags(connection)
    if text == LATEST:
        return last
    if text in tags:
        return tags[text]
    if _NUMBER.fullmatch(text) and 1 <= int(text) <= last:
        return int(text)
    numbers = "The only release is 1" if last == 1 else f"The releases are 1 to {last}"
    named = f", and the tags are {', '.join(tags)}" if tags else ""
    raise FishwayError(f"There is no release `{text}`. {numbers}{named}.")


def tag_release(root: Path, name: str, tag: str, *, replace: bool = False) -> int:
    """Give a release its one tag, and return its number. The caller holds the project's lock.

    With `replace`, the tag leaves any other release, and the release loses any other tag.
    """
    if not tag or tag != tag.strip() or not tag.isprintable():
        raise FishwayError("A tag must be one line of text, with no space at either end.")
    if tag == LATEST or _NUMBER.fullmatch(tag):
        raise FishwayError(f"`{tag}` cannot be a tag: it could be taken for another release.")
    with open_warehouse(root) as connection:
        release, tags = find_release(connection, name), _tags(connection)
    if tags.get(tag) == release:
        return release
    for other, holder in tags.items():
        if (other == tag or holder == release) and not replace:
            raise FishwayError(
                f"Release {holder} is already tagged `{other}`. To change that, use --replace."
            )
    work = WorkingCopy(root)
    try:
        work.connection.execute(
            "DELETE FROM store.tags WHERE tag = ? OR release = ?", [tag, release]
        )
        work.connection.execute("INSERT INTO store.tags VALUES (?, ?)", [release, tag])
    except BaseException:
        work.discard()
        raise
    work.publish()
    return release


def _tags(connection: DuckDBPyConnection) -> dict[str, int]:
    return dict(connection.execute("SELECT tag, release FROM store.tags ORDER BY 2").fetchall())
