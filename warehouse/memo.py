"""Keeps the answers of slow pure functions in the user's cache, from one run to the next."""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from .hashing import fingerprint
from .homes import cache_folder


def remembered(key: object, compute: Callable[[], Any]) -> Any:
    """What `compute` gives, as JSON reads it back. `key` must hold all that it depends on."""
    folder = cache_folder("answers")
    path = folder and folder / f"{fingerprint(key)}.json"
    if path:
        with suppress(OSError, ValueError, TypeError):
            check, answer = json.loads(path.read_bytes())
            if check == fingerprint(answer):
                return answer
    answer = json.loads(json.dumps(compute()))
    if path:
        with suppress(OSError):
            partial = path.with_suffix(f".{os.getpid()}")
            partial.write_text(json.dumps([fingerprint(answer), answer]), encoding="utf-8")
            partial.replace(path)
    return answer
