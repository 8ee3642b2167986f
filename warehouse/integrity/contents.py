"""Checks stored rows and files against their hashes, and the lists of them against each other."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from duckdb import DuckDBPyConnection

from ..errors import FishwayError
from ..files import stored_pieces
from ..quoting import literal
from ..shapes import QUICK, Shape, digests_sql, quick_digests_sql, same_digest, stored_shapes

_LATEST = "(SELECT max(release) FROM store.releases)"
_OPEN = "SELECT part FROM store.membership WHERE last_release IS NULL"


def _unmatched(these: str, those: str) -> str:
    return f"({these} EXCEPT {those}) UNION ({those} EXCEPT {these})"


# Each query gives what breaks a rule that every run keeps.
_RULES = {
    "The list of releases is wrong about release {}.": """
        SELECT release FROM store.release_steps ANTI JOIN store.releases USING (release)
        UNION SELECT release FROM store.releases ANTI JOIN store.release_steps USING (release)
        UNION SELECT release - 1 FROM store.releases
            WHERE release <> 1 AND release - 1 NOT IN (SELECT release FROM store.releases)
        UNION SELECT release FROM store.tags ANTI JOIN store.releases USING (release)
        UNION SELECT first_release FROM store.membership ANTI JOIN store.releases
            ON release = first_release
    """,
    "store.shapes has lost the row of {}.": """
        SELECT storage FROM store.parts ANTI JOIN store.shapes USING (storage)
        UNION SELECT table_name FROM duckdb_tables()
        WHERE schema_name = 'store' AND regexp_full_match(table_name, '\\w+__\\w+__[0-9a-f]{8}')
            AND table_name NOT IN (SELECT storage FROM store.shapes)
    """,
    "The lists of parts disagree about part {}.": f"""
        ({_unmatched("SELECT part FROM store.parts", "SELECT part FROM store.membership")})
        UNION ({_unmatched("SELECT part FROM store.current", _OPEN)})
        UNION SELECT part FROM store.parts GROUP BY part HAVING count(*) > 1
        UNION SELECT part FROM store.membership
            QUALIFY first_release <= lag(coalesce(last_release, {_LATEST}))
                OVER (PARTITION BY part ORDER BY first_release)
    """,
    "The lists of steps disagree about {}.": _unmatched(
        "SELECT step, version FROM store.steps",
        f"SELECT step, version FROM store.release_steps WHERE release = {_LATEST}",
    ),
}


def altered_lists(connection: DuckDBPyConnection) -> Iterator[str]:
    """A sentence on each way in which the records of releases, parts and steps have been broken."""
    for message, query in _RULES.items():
        if found := connection.execute(f"FROM ({query}) ORDER BY ALL LIMIT 1").fetchall():
            yield message.format(found[0][0])


def altered_parts(connection: DuckDBPyConnection, among: str) -> dict[str, list[int | None]]:
    """For each table, the parts whose rows have not their recorded count or hash.

    `among` is a subquery for the parts to look at. Rows of a part that is on no list count too.
    """
    recorded: dict[str, dict[int, tuple[str | None, int]]] = defaultdict(dict)
    for storage, part, digest, count in connection.execute(
        f"SELECT storage, part, digest, row_count FROM store.parts WHERE part IN {among}"
    ).fetchall():
        recorded[storage][part] = digest, count
    found: dict[str, list[int | None]] = defaultdict(list)
    for shape in stored_shapes(connection):
        strays = connection.execute(
            f"SELECT DISTINCT _part FROM (SELECT _part FROM {shape.sql_name}) "
            f"ANTI JOIN store.parts ON part = _part AND storage = {literal(shape.storage)}"
        ).fetchall()
        altered = _altered_in_every_zone(connection, shape, recorded[shape.storage])
        if altered or strays:
            found[shape.table.name] += [*altered, *(part for (part,) in strays)]
    return dict(found)


def _altered_in_every_zone(
    connection: DuckDBPyConnection, shape: Shape, recorded: Mapping[int, tuple[str | None, int]]
) -> list[int]:
    """A hash is of text, and the first Fishway wrote an instant in its own machine's time zone."""
    altered = _altered(connection, shape, recorded)
    if altered and any("WITH TIME ZONE" in column.type for column in shape.table.columns):
        zones = connection.execute("SELECT name FROM pg_timezone_names()").fetchall()
        with connection.cursor() as elsewhere:
            while altered and zones:
                elsewhere.execute(f"SET SESSION TimeZone = {literal(zones.pop()[0])}")
                altered = _altered(elsewhere, shape, {part: recorded[part] for part in altered})
    return altered


def _altered(
    connection: DuckDBPyConnection, shape: Shape, recorded: Mapping[int, tuple[str | None, int]]
) -> list[int]:
    quick = {part for part, (digest, _) in recorded.items() if (digest or QUICK).startswith(QUICK)}
    held: dict[int, tuple[str, int]] = {}
    for parts, summary in ((quick, quick_digests_sql), (recorded.keys() - quick, digests_sql)):
        if parts:
            rows = f"{shape.sql_name} WHERE _part IN (SELECT unnest(from_json(?, '[\"BIGINT\"]')))"
            query = summary(shape.table.column_names, rows, "_part")
            found = connection.execute(query, [str(list(parts))]).fetchall()
            held |= {part: (digest, count) for part, digest, count in found}
    return [
        part
        for part, (digest, count) in sorted(recorded.items())
        if part not in held or held[part][1] != count or same_digest(digest, held[part][0]) is False
    ]


def altered_files(connection: DuckDBPyConnection) -> list[str]:
    """The SHA-256 of each stored file whose bytes have another."""
    found = []
    for (sha256,) in connection.execute("SELECT DISTINCT sha256 FROM store.files").fetchall():
        try:
            for _ in stored_pieces(connection, sha256):
                pass
        except FishwayError:
            found.append(sha256)
    return found
