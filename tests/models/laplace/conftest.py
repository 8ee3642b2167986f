import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import jax
import pytest

PEERS = Path(__file__).parents[3] / "benchmarks" / "peers"


@pytest.fixture(scope="session")
def tmb():
    """The four TMB cases written for the engine, and TMB's own answers."""
    cases = runpy.run_path(str(PEERS / "tmb_cases.py"))
    answers = json.loads((PEERS / "tmb_answers.json").read_text(encoding="utf-8"))
    return SimpleNamespace(case=cases["case"], answers=answers)


@pytest.fixture
def compilations():
    """A list that grows whenever JAX has to prepare a function for the compiler."""
    seen = []

    def listen(event, seconds, **details):
        if event == "/jax/core/compile/jaxpr_to_mlir_module_duration":
            seen.append(details)

    jax.monitoring.register_event_duration_secs_listener(listen)
    yield seen
    jax.monitoring.unregister_event_duration_listener(listen)
