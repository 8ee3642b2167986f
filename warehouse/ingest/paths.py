"""From a source's `path` to files, and from a file to its hash."""

import glob
import hashlib
import os
import re
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath

from ..errors import FishwayError
from . import limits
from .inputs import InputFile

_VARIABLE = re.compile(r"\$\{(\w+)\}")
_DOCUMENTS = {".md", ".rst", ".pdf", ".doc", ".docx", ".odt", ".png", ".jpg", ".jpeg", ".svg"}
_LITTER = re.compile(
    r"[._#]|~\$|(readme|licen[cs]e|thumbs\.db|desktop\.ini)\b|.*(~|\.(tmp|swp|bak|lock))$", re.I
)


def is_data(relative: Path) -> bool:
    """False for hidden and lock files, documents, and whatever is set aside with a leading `_`."""
    return relative.suffix.lower() not in _DOCUMENTS and not any(
        _LITTER.match(part) for part in relative.parts
    )


def files_under(folder: Path, pattern: str = "**/*") -> list[Path]:
    """The data files that match, relative to the folder, in the same order on every system.

    `glob` passes over a folder that it cannot read, and a release would lack its rows.
    """
    try:
        names = {path.as_posix() for path in _walk(folder, Path(), pattern.split("/"), ())}
    except OSError as error:
        raise _unreadable(error) from error
    for name in names:
        if re.search("[\ud800-\udfff]", name):
            raise FishwayError(
                f"In {folder}, the name {name!a} is not valid text. Rename the file."
            )
    return [Path(name) for name in sorted(names)]


def _walk(root: Path, at: Path, parts: list[str], above: tuple[str, ...]) -> Iterator[Path]:
    """`above` holds the folders that `**` has passed through, as a link may lead back to one."""
    folder, (part, *rest) = root / at, parts
    if not at.parts and _is_absent(folder):
        return
    if part == "**":
        if (real := os.path.realpath(folder)) in above:
            return
        above = (*above, real)
        yield from _walk(root, at, rest or ["*"], above)
    with os.scandir(folder) as entries:
        found = [each for each in entries if fnmatch(each.name, part) and is_data(Path(each.name))]
    for entry in found:
        if not entry.is_dir():
            if entry.is_symlink() and not Path(entry.path).suffix and (rest or part == "**"):
                entry.stat()  # a link to a drive that is not mounted
            if not rest and part != "**":
                yield at / entry.name
        elif part == "**" or rest:
            yield from _walk(root, at / entry.name, parts if part == "**" else rest, above)


def _is_absent(folder: Path) -> bool:
    """`exists` is false too for a folder that may not be looked at, and for a broken link."""
    try:
        folder.lstat()
    except FileNotFoundError:
        return True
    return False


def _unreadable(error: OSError) -> FishwayError:
    return FishwayError(
        f"{error.filename} cannot be read: {error.strerror}. Its rows would be missing, so get "
        "access to it, or connect its drive, and run again."
    )


def find_files(root: Path, setting: str) -> dict[str, Path]:
    """The files that a `path` names, by their portable names."""
    try:
        return _find(root, PurePosixPath(setting.replace("\\", "/")))
    except OSError as error:
        raise _unreadable(error) from error


def _find(root: Path, written: PurePosixPath) -> dict[str, Path]:
    whole = _locate(root, written)
    if whole.is_file():
        return {str(written): whole}
    if whole.is_dir():
        base, pattern = written, "**/*"
    else:
        fixed = next((i for i, part in enumerate(written.parts) if glob.has_magic(part)), None)
        if fixed is None:
            raise FishwayError(f"there is no file {whole}.")
        base, pattern = PurePosixPath(*written.parts[:fixed]), "/".join(written.parts[fixed:])
    folder = _locate(root, base)
    found = files_under(folder, _expand(pattern).replace(os.sep, "/"))
    if not found:
        raise FishwayError(f"no file matches {folder / pattern}.")
    return {str(base / path.as_posix()): folder / path for path in found}


def _locate(root: Path, written: PurePosixPath) -> Path:
    path = Path(_expand(str(written)))
    # A variable was set in a shell, so a relative value may be meant from there.
    if _VARIABLE.match(str(written)) and not (root / path).exists() and path.exists():
        return path.absolute()
    return root / path


def _expand(text: str) -> str:
    for name in _VARIABLE.findall(text):
        if not os.environ.get(name):
            raise FishwayError(f"the environment variable {name} is not set.")
    return _VARIABLE.sub(lambda found: os.environ[found[1]], text)


def hash_file(name: str, path: Path) -> InputFile:
    try:
        if not path.is_file():
            raise FishwayError(f"{name} is not a file, or is a link to one that is gone.")
        if (size := path.stat().st_size) > limits.FILE_BYTES:
            raise FishwayError(
                f"{name} has {size:,} bytes, and the limit is {limits.FILE_BYTES:,}. "
                "Split it, by year for example: a table may have any number of files."
            )
        with path.open("rb") as stream:
            return InputFile(name, path, hashlib.file_digest(stream, "sha256").hexdigest())
    except OSError as error:
        raise FishwayError(f"{name} cannot be read: {error.strerror}.") from error


def read_bytes(file: InputFile) -> bytes:
    """The bytes that were hashed. They are parsed from memory, so nothing can change under us."""
    try:
        content = file.path.read_bytes()
    except OSError as error:
        raise FishwayError(f"{file.name} cannot be read: {error.strerror}.") from error
    if hashlib.sha256(content).hexdigest() != file.sha256:
        raise FishwayError(f"{file.name} changed while it was being read. Run again.")
    return content
