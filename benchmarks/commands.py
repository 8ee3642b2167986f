"""What the benchmarks share: timing `fishway` commands, and saving figures."""

import json
import os
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import NamedTuple

import numpy as np
import psutil

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "build" / "bench"
FIELD = Path(os.environ.get("FISHWAY_FIELD_DATA", ROOT.parent / "shared" / "field"))


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def arguments(*words: object) -> list[str]:
    return [sys.executable, "-m", "fishway.cli", *map(str, words)]


def timed(*words: object, home: Path | None = None, code: Path | None = None) -> Cost:
    """The command's wall time, and the peak memory of all its processes. It must succeed.

    `home` is its FISHWAY_HOME, if not the user's. `code` is a folder with another `fishway`.
    """
    environment = {k: v for k, v in os.environ.items() if k != "JAX_COMPILATION_CACHE_DIR"}
    with tempfile.TemporaryFile() as said:
        if home:
            environment["FISHWAY_HOME"] = str(home)
        if code:
            environment["PYTHONPATH"] = str(code)
        start, peak = time.perf_counter(), [0]
        process = psutil.Popen(arguments(*words), stdout=said, stderr=said, env=environment)
        Thread(target=_watch_memory, args=[process, peak], daemon=True).start()
        status = process.wait()
        seconds = time.perf_counter() - start
        if status:
            said.seek(0)
            raise RuntimeError(said.read().decode())
    return Cost(seconds, peak[0] / 1e9)


def _watch_memory(process: psutil.Process, peak: list[int]) -> None:
    while process.is_running():
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak[0] = max(peak[0], sum(each.memory_info().rss for each in family))
        time.sleep(0.25)


def median(costs: list[Cost]) -> Cost:
    return Cost(*np.median(costs, axis=0).tolist())


def save(name: str, figures: Mapping[str, object]) -> None:
    plain = {k: v._asdict() if isinstance(v, Cost) else v for k, v in figures.items()}
    RESULTS.mkdir(parents=True, exist_ok=True)
    text = json.dumps(plain, indent=2)
    (RESULTS / f"{name}.json").write_text(text, encoding="utf-8")
    print(text)
