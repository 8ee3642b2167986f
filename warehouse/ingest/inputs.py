"""The unit that is read, versioned and stored on its own."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from pydantic import BaseModel

from ..hashing import fingerprint
from ..project_files import CONFIGURATION_FILE
from .settings import Source


@dataclass(frozen=True)
class InputFile:
    """A file: its portable name as recorded, where its bytes are now, and their hash."""

    name: str
    path: Path
    sha256: str


@dataclass(frozen=True)
class Input:
    """One file and any that it joins, or one table's rows in fishway.toml.

    `settings` is a `Recipe` as JSON. Reading an input needs nothing outside it.
    """

    table: str
    source: str
    kind: str
    files: tuple[InputFile, ...]
    settings: str
    version: str

    @property
    def name(self) -> str:
        """What its rows have as `source_file`."""
        return self.files[0].name if self.files else CONFIGURATION_FILE


@dataclass(frozen=True)
class Loaded:
    """For each table, a SELECT of `_input` (an index into the inputs) and then its columns."""

    relations: Mapping[str, str]


class Correction(BaseModel):
    """A change to one cell of `file`, and the place where it was written down."""

    file: str
    sheet: str | None = None
    row_key: str
    column_name: str
    old_value: str | None = None
    new_value: str | None = None
    reason: str
    written_in: str


class Recipe(BaseModel):
    """Everything but the bytes that reading an input takes."""

    source: Source
    corrections: list[Correction] = []
    rows: list[dict[str, str]] = []
    """An assumption's rows, as text."""


def make_input(name: str, kind: str, files: tuple[InputFile, ...], recipe: Recipe) -> Input:
    table = f"raw.{recipe.source.table}"
    settings = recipe.model_dump_json(exclude_defaults=True)
    content = [table, name, kind, [(file.name, file.sha256) for file in files], settings]
    version = fingerprint(content)
    return Input(table, name, kind, files, settings, version)


@lru_cache(maxsize=256)
def parse_recipe(settings: str) -> Recipe:
    return Recipe.model_validate_json(settings)
