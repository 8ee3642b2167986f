"""What the benchmarks share: timing `fishway` commands (POSIX only), and saving figures."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "build" / "bench"
FIELD = Path(os.environ.get("FISHWAY_FIELD_DATA", ROOT.parent / "shared" / "field"))


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def arguments(*words: object) -> list[str]:
    return [sys.executable, "-m", "fishway.cli", *map(str, words)]


def timed(*words: object) -> Cost:
    """The command's wall time and peak resident memory. It must succeed."""
    environment = {k: v for k, v in os.environ.items() if k != "JAX_COMPILATION_CACHE_DIR"}
    with tempfile.TemporaryFile() as said:
        start = time.perf_counter()
        process = subprocess.Popen(arguments(*words), stdout=said, stderr=said, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            said.seek(0)
            raise RuntimeError(said.read().decode())
    return Cost(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9)


def median(costs: list[Cost]) -> Cost:
    return Cost(*np.median(costs, axis=0).tolist())


def save(name: str, figures: Mapping[str, object]) -> None:
    plain = {k: v._asdict() if isinstance(v, Cost) else v for k, v in figures.items()}
    RESULTS.mkdir(parents=True, exist_ok=True)
    text = json.dumps(plain, indent=2)
    (RESULTS / f"{name}.json").write_text(text, encoding="utf-8")
    print(text)
