"""From a source's `path` to files, and from a file to its hash."""

import glob
import hashlib
import os
import re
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
    """The data files that match, relative to the folder, in the same order on every system."""
    names = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207 - follows links
    for name in names:
        if re.search("[\ud800-\udfff]", name):
            raise FishwayError(
                f"In {folder}, the name {name!a} is not valid text. Rename the file."
            )
    found = (Path(name) for name in sorted(name.replace(os.sep, "/") for name in names))
    return [path for path in found if is_data(path) and not (folder / path).is_dir()]


def find_files(root: Path, setting: str) -> dict[str, Path]:
    """The files that a `path` names, by their portable names."""
    written = PurePosixPath(setting.replace("\\", "/"))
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
    found = files_under(folder, _expand(pattern))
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
