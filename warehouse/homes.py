"""The user's own folders, for what must not lie beside a project on a shared or synced drive.

Compiled code that a colleague can replace is code that they can run, and SQLite's locks do not
hold over a network. Everything here is safe to delete.
"""

import os
import re
from pathlib import Path
from typing import Literal

from .errors import FishwayError
from .hashing import fingerprint

HOME_VARIABLE = "FISHWAY_HOME"


def cache_folder(name: str) -> Path | None:
    """The folder `name` of the user's cache, or None where it cannot be written."""
    folder = _home("cache") / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


def compiled_folder() -> Path | None:
    """Where compiled models are kept. All of a user's projects share them."""
    chosen = os.environ.get("JAX_COMPILATION_CACHE_DIR")
    return Path(chosen) if chosen else cache_folder("compiled")


def state_folder(root: Path) -> Path:
    """The user's folder for the project at `root`. Its own name is safe in a URL."""
    root = root.resolve()
    label = re.sub(r"[^A-Za-z0-9]+", "-", root.name).strip("-")[:24]
    name = f"{label or 'project'}-{fingerprint(os.path.normcase(root))[:12]}"
    folder = _home("state") / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FishwayError(
            f"Fishway cannot keep its records in {folder}: {error.strerror}. "
            f"Set {HOME_VARIABLE} to a folder of your own, on this computer's disk."
        ) from None
    return folder


def _home(kind: Literal["cache", "state"]) -> Path:
    if chosen := os.environ.get(HOME_VARIABLE):
        return Path(chosen).expanduser().resolve() / kind
    import platformdirs

    usual = platformdirs.user_cache_path if kind == "cache" else platformdirs.user_state_path
    return usual("fishway", appauthor=False)
