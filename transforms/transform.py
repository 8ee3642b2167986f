"""A transform is one .sql file, and the table that it makes."""

import re
from collections.abc import Mapping
from dataclasses import astuple, dataclass, replace
from functools import cache
from pathlib import Path, PurePosixPath

from ..warehouse.errors import FishwayError
from ..warehouse.hashing import fingerprint
from .header import Header, read_header
from .statement import Statement, read_statement

SCHEMAS = ("staging", "cohorts", "results")
USER_FOLDER = "transforms"


@dataclass(frozen=True)
class Transform:
    table: str
    file: str
    sql: str
    header: Header
    statement: Statement
    reads: frozenset[str]
    """The tables that the query, its checks and its links read."""
    fingerprint: str
    """A hash of the parsed query and its header's rules, which no comment or layout changes."""

    @property
    def is_users(self) -> bool:
        return self.file.startswith(f"{USER_FOLDER}/")


def compile_transform(table: str, file: str, sql: str) -> Transform:
    header, statement = read_header(sql, file, table), read_statement(sql, file)
    links = [(link.table, sorted(link.within or ())) for link in header.links or ()]
    others = {name for name, _ in links}
    checks = []
    for audit in header.audits:
        where = f"{file} (the check `{audit.condition}`)"
        condition = read_statement(f"SELECT {audit.condition}", where)
        others |= condition.reads | {name for name in (audit.rows_of, audit.about) if name}
        checks.append(astuple(replace(audit, condition=condition.fingerprint)))
    reads = statement.reads | (others - {table})
    if strays := sorted({name for _, within in links for name in within} - reads):
        raise FishwayError(f"{file}: its header links stocks in {strays[0]}, which it never reads.")
    stocks = (header.links is None, links, header.calendar)
    version = fingerprint(statement.fingerprint, header.key, checks, stocks)
    return Transform(table, file, sql, header, statement, reads, version)


@cache
def built_in_transforms() -> tuple[Transform, ...]:
    return tuple(
        compile_transform(
            f"{path.parent.name}.{path.stem}",
            f"fishway/transforms/{path.parent.name}/{path.name}",
            path.read_text(encoding="utf-8"),
        )
        for path in sorted(Path(__file__).parent.glob("*/*.sql"))
    )


def read_user_sql(root: Path) -> dict[str, str]:
    """The text of each .sql file under a project's `transforms/`, by its path in the project."""
    texts = {}
    for path in sorted((root / USER_FOLDER).rglob("*")):
        if path.suffix.lower() == ".sql" and not path.name.startswith((".", "~")):
            file = path.relative_to(root).as_posix()
            try:
                texts[file] = path.read_text(encoding="utf-8-sig")
            except UnicodeDecodeError:
                raise FishwayError(f"{file} is not UTF-8 text. Save it as UTF-8.") from None
    return texts


def user_transforms(texts: Mapping[str, str]) -> list[Transform]:
    """`transforms/SCHEMA/NAME.sql` makes SCHEMA.NAME; `transforms/NAME.sql` makes cohorts.NAME."""
    transforms = []
    for file, sql in texts.items():
        path = PurePosixPath(file).relative_to(USER_FOLDER)
        schema = "/".join(path.parts[:-1]) or "cohorts"
        if schema not in SCHEMAS:
            raise FishwayError(f"{file}: a folder here names a schema: {', '.join(SCHEMAS)}.")
        if not re.fullmatch(r"[A-Za-z]\w*", path.stem, re.ASCII):
            raise FishwayError(
                f"{file}: the file's name is its table's, so it must be a letter followed by "
                "letters, digits and underscores."
            )
        transforms.append(compile_transform(f"{schema}.{path.stem.lower()}", file, sql))
    return transforms
