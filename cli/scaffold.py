"""Writes new projects. It never overwrites a file."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from ..warehouse.errors import FishwayError
from ..warehouse.project_files import CONFIGURATION_FILE
from ..warehouse.schema import input_tables

EXAMPLE = Path(__file__).with_name("example")


def example_parts() -> list[str]:
    """Each is a folder with a piece of fishway.toml and the files that it reads."""
    return sorted(path.parent.name for path in EXAMPLE.glob("*/settings.toml"))


def write_example(folder: Path, parts: Iterable[str] | None = None) -> None:
    files, settings = {}, [(EXAMPLE / "preamble.toml").read_text(encoding="utf-8")]
    for part in example_parts() if parts is None else parts:
        settings.append((EXAMPLE / part / "settings.toml").read_text(encoding="utf-8"))
        for path in (EXAMPLE / part / "data").rglob("*.csv"):
            files[path.relative_to(EXAMPLE / part)] = path.read_bytes()
    write_files(folder, files | {Path(CONFIGURATION_FILE): "\n\n".join(settings).encode()})


def write_empty_project(folder: Path) -> None:
    templates = {
        Path("templates", f"{name}.csv"): f"{','.join(table.column_names)}\n".encode()
        for name, table in input_tables().items()
    }
    starter = Path(__file__).with_name("starter.toml").read_bytes()
    write_files(folder, templates | {Path(CONFIGURATION_FILE): starter})
    (folder / "data").mkdir(exist_ok=True)


def write_files(folder: Path, files: Mapping[Path, bytes]) -> None:
    for name, content in sorted(files.items()):
        path = folder / name
        if path.exists() and path.read_bytes() != content:
            raise FishwayError(
                f"{path} already exists, and was left as it is. To run that project, use "
                "`fishway run`; to start afresh, choose a new folder."
            )
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if not (folder / name).exists():
            (folder / name).write_bytes(content)
