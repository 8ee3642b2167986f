"""What a run checks before it builds on the published file, and how it mends its working copy.

A file that is as Fishway left it costs one look at its date. Any other is read whole.
"""

import logging
from dataclasses import replace
from pathlib import Path

from duckdb import DuckDBPyConnection

from ..connection import naming_damage, open_unmasked, open_warehouse, unreadable
from ..errors import FishwayError
from ..project_files import WAREHOUSE_FILE
from ..quoting import identifier, literal
from ..receipts import Receipt, checksum, has_log, identity, is_as_left, read_receipt, write_receipt
from ..shapes import stored_shapes
from ..wording import listed
from .catalogue import UNREADABLE_RECORD, altered_tables, altered_views, restore_views
from .contents import altered_files, altered_lists, altered_parts
from .history import check_history, latest_publication
from .impostors import displace_impostors, impostors

_DISOWNED = "altered:"
_REUSABLE = f"(SELECT part FROM store.parts WHERE NOT starts_with(version, '{_DISOWNED}'))"
_log = logging.getLogger("fishway")


def check_published(root: Path) -> bool:
    """Whether all that the warehouse holds may be reused. If not, `mend` will see to it.

    Raises if the file is damaged, is altered beyond mending, or has lost a release.
    """
    path = root / WAREHOUSE_FILE
    if not path.exists():
        if path.is_symlink():
            raise FishwayError(
                f"{path} is a link to {path.readlink()}, which is not there. Connect its drive, "
                "or delete the link to start a new history."
            )
        return True
    if is_as_left(path):
        return True
    seen, receipt = identity(path), read_receipt(root)
    try:
        content = checksum(path)
    except OSError as error:
        raise unreadable(path, error) from None
    if receipt and receipt.checksum == content and not has_log(path):
        write_receipt(root, replace(receipt, identity=seen))
        return True
    with naming_damage(path):
        with open_warehouse(path) as connection:
            _read_every_block(connection)
            if faults := broken(connection):
                raise FishwayError(
                    f"{path} has been altered by hand, so nothing can be built on it. "
                    f"{' '.join(faults[:3])} It was left as it is: undo that, restore it from a "
                    "backup, or move it away to start a new history."
                )
            check_history(root, connection)
            sound = not (altered_parts(connection, _REUSABLE) or altered_files(connection))
            publication = latest_publication(connection)
        with open_unmasked(path) as connection:
            sound = sound and not impostors(connection) and not any(altered_views(connection))
    if sound and not has_log(path):
        write_receipt(root, Receipt(seen, content, *publication))
    return sound


def broken(connection: DuckDBPyConnection) -> list[str]:
    """How the tables and lists that hold the history together have been changed."""
    try:
        return list(altered_tables(connection)) or list(altered_lists(connection))
    except UNREADABLE_RECORD as error:
        return [f"One of Fishway's tables cannot be read: {str(error).splitlines()[0]}"]


def _read_every_block(connection: DuckDBPyConnection) -> None:
    """DuckDB tests a block's checksum only on reading it."""
    tables = connection.execute("SELECT schema_name, table_name FROM duckdb_tables()").fetchall()
    for schema, table in tables:
        name = f"{identifier(schema)}.{identifier(table)}"
        connection.execute(f"SELECT max(hash(COLUMNS(*))) FROM {name}").fetchall()


def mend(connection: DuckDBPyConnection) -> None:
    """Keep a working copy from reusing what was altered, and make all its steps stale.

    The altered rows stay in the releases that hold them, where `verify` finds them.
    """
    for sentence in displace_impostors(connection):
        _log.warning(sentence)
    if views := [each.subject.removeprefix("the view ") for each in altered_views(connection)]:
        restore_views(connection, views)
        _log.warning(f"These views were altered by hand, and are made again: {listed(views, 5)}.")
    parts, files = altered_parts(connection, _REUSABLE), altered_files(connection)
    numbers = ", ".join(str(part) for each in parts.values() for part in each if part is not None)
    disowned = f"part IN ({numbers or 'NULL'})" + " OR starts_with(storage, 'raw__')" * bool(files)
    # The parts that one file or one fit made share a version, and serve only together.
    connection.execute(
        f"""
        UPDATE store.parts SET version = '{_DISOWNED}' || version
        WHERE part IN {_REUSABLE} AND version IN (SELECT version FROM store.parts WHERE {disowned});
        DELETE FROM store.files WHERE sha256 IN ({", ".join(map(literal, files)) or "NULL"});
        UPDATE store.steps SET recipe = '', ingredients = ''
        """
    )
    for shape in stored_shapes(connection):
        if shape.table.name in parts:
            connection.execute(
                f"DELETE FROM {shape.sql_name} WHERE _part IS NULL OR _part NOT IN "
                f"(SELECT part FROM store.parts WHERE storage = {literal(shape.storage)})"
            )
    if altered := [*parts, *["the stored files"] * bool(files)]:
        _log.warning(
            f"Rows were altered by hand in {listed(altered, 5)}. They are computed again. "
            "The earlier releases keep them, and `fishway verify` shows them."
        )
