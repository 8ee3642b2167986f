"""The version of a module's code, found without importing it."""

import re
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec, resolve_name
from pathlib import Path

from ..warehouse.hashing import fingerprint

# Parsing every module would take much of a run that has nothing to do. A test holds the two equal.
_RELATIVE_IMPORT = re.compile(r"^ *from (\.[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def code_version(module: str) -> str:
    """A hash of a Fishway module and all that it imports of Fishway, with their data files."""
    seen: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in seen and (path := _path(name)):
            seen[name], imported = _read(name, path)
            waiting += [*imported, name.rpartition(".")[0]]
    return fingerprint(seen)


@cache
def _path(module: str) -> Path | None:
    parts = module.split(".")
    spec = find_spec(".".join(parts[:2])) if parts[0] == "fishway" and len(parts) > 1 else None
    if spec is None or spec.origin is None:
        return None
    base = Path(spec.origin).parent.joinpath(*parts[2:])
    return next((p for p in (base / "__init__.py", base.with_suffix(".py")) if p.is_file()), None)


@cache
def _read(module: str, path: Path) -> tuple[str, tuple[str, ...]]:
    text = path.read_text(encoding="utf-8")
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    data = {file.name: file.read_text(encoding="utf-8") for file in data_files(path, text)}
    return fingerprint(text, data), tuple(_imports(text, package))


def data_files(module: Path, text: str) -> list[Path]:
    """The files beside a module, such as queries, that its text names."""
    return [file for file in _other_files(module.parent) if f'"{file.name}"' in text]


@cache
def _other_files(folder: Path) -> list[Path]:
    return [file for file in folder.glob("*.*") if file.suffix != ".py" and file.is_file()]


def _imports(text: str, package: str) -> Iterator[str]:
    for module, names in _RELATIVE_IMPORT.findall(text):
        base = resolve_name(module, package)
        yield base
        yield from (f"{base}.{name}" for name in re.findall(r"\w+", names) if name.islower())
