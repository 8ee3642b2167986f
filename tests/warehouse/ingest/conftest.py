import io
import itertools
import tomllib

import duckdb
import openpyxl
import pytest

from fishway.warehouse.errors import FishwayError
from fishway.warehouse.ingest import Source, discover
from fishway.warehouse.ingest.trial import try_inputs


class Folder:
    """Writes small projects and loads their inputs, without a warehouse."""

    def __init__(self, base):
        self.roots = (base / str(number) for number in itertools.count())
        self.database = duckdb.connect()

    def discover(self, files, settings=""):
        self.root = next(self.roots)
        for name, content in files.items():
            path = self.root / "data" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        parsed = tomllib.loads(settings)
        sources = {name: Source(**block) for name, block in parsed.get("sources", {}).items()}
        return discover(self.root, sources, parsed.get("assumptions", {}))

    def load(self, files, settings=""):
        self.database.execute(
            "DROP SCHEMA IF EXISTS raw CASCADE; DROP SCHEMA IF EXISTS audit CASCADE"
        )
        trial = try_inputs(self.database, self.discover(files, settings))
        if trial.problems:
            raise FishwayError("\n".join(trial.problems))
        self.caveats = trial.caveats
        return self

    def source(self, table, content, settings="", **others):
        """One file, data/file.csv, under one source."""
        block = f'[sources.s]\ntable = "{table}"\npath = "data/file.csv"\n{settings}'
        return self.load({"file.csv": content, **others}, block)

    def rows(self, query):
        return self.database.execute(query).fetchall()

    def column(self, query):
        return [value for (value,) in self.rows(query)]

    @property
    def flags(self):
        return self.rows("SELECT source_row, column_name, reason FROM audit.flags ORDER BY ALL")

    @property
    def raised(self):
        """Each caveat's code, stock, years and row."""
        return sorted((c.code, c.stock, c.years, c.source_row) for c in self.caveats)

    @property
    def accounts(self):
        counts = "rows_read, rows_loaded, rows_filtered, rows_quarantined"
        return self.rows(f"SELECT {counts} FROM audit.row_accounts WHERE kind <> 'assumed'")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = Folder(tmp_path_factory.mktemp("projects"))
    yield made
    made.database.close()


@pytest.fixture(scope="session")
def refusal():
    """The message with which a call is refused."""

    def message(call, *arguments, **named):
        with pytest.raises(FishwayError) as raised:
            call(*arguments, **named)
        return str(raised.value)

    return message


@pytest.fixture(scope="session")
def workbook():
    """The bytes of an xlsx file, from each sheet's rows."""

    def write(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(stream := io.BytesIO())
        return stream.getvalue()

    return write
