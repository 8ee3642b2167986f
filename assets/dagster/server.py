"""Starts Dagster's web server and daemon for a project, on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from dagster_shared import ipc

from ...transforms.transform import read_user_sql
from ...warehouse.errors import FishwayError
from ..configuration import read_configuration
from ..graph import build_graph
from .instance import dagster_home
from .loading import load
from .service import PROJECT_VARIABLE, served_definitions

HOST = "127.0.0.1"
_POLL_SECONDS = 1.0
# Dagster would tell the user to run `dg dev`, which is in another package.
_NO_ADVICE = "-Wignore:Function `dev_command` is superseded"


def serve(root: Path, port: int, on_ready: Callable[[str], None]) -> int:
    """Serve until interrupted, and return Dagster's exit status."""
    if find_spec("dagster_webserver") is None:
        raise FishwayError(
            'The web server is an extra. In Fishway\'s folder: pip install ".[serve]"'
        )
    build_graph(read_configuration(root), read_user_sql(root))
    with socket.socket() as probe:
        if probe.connect_ex((HOST, port)) == 0:
            raise FishwayError(f"Port {port} is in use. Choose another with --port.")
    home = dagster_home(root)
    location = {
        "module_name": served_definitions.__module__,
        "attribute": served_definitions.__name__,
        "location_name": "fishway",
    }
    workspace = home / "workspace.yaml"
    workspace.write_text(json.dumps({"load_from": [{"python_module": location}]}), encoding="utf-8")
    arguments = ["dev", "--workspace", workspace.name, "--host", HOST, "--port", str(port)]
    # A shell's background job ignores SIGINT. Dagster would inherit that, and ignore SIGTERM too.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    # On Windows, ending a process leaves its children running. Asked by a pipe, it ends them.
    heard, asked = ipc.get_ipc_shutdown_pipe()
    arguments += ["--log-level", "warning", "--shutdown-pipe", str(heard)]
    process = ipc.open_ipc_subprocess(
        [sys.executable, _NO_ADVICE, "-m", "dagster", *arguments],
        pass_fds=[heard],
        cwd=home,
        env=os.environ | {"DAGSTER_HOME": str(home), PROJECT_VARIABLE: str(root)},
    )
    try:
        _follow(process, root, f"http://{HOST}:{port}", on_ready)
    except KeyboardInterrupt:
        return 0
    finally:
        with suppress(OSError):
            ipc.send_ipc_shutdown_message(asked)
        process.wait()
    return process.returncode


def _follow(
    process: subprocess.Popen[bytes], root: Path, address: str, on_ready: Callable[[str], None]
) -> None:
    """Have Dagster load the project again when a file changes, to see what is stale."""
    loaded, ready, pause = load(root).state, False, _POLL_SECONDS
    while process.poll() is None:
        with suppress(subprocess.TimeoutExpired):
            process.wait(pause)
        if not ready:
            ready = _ask(address, "{ version }")
            if ready:
                on_ready(address)
            continue
        started, state = time.monotonic(), load(root).state
        pause = max(_POLL_SECONDS, 20 * (time.monotonic() - started))
        if state != loaded and _ask(address, "mutation { reloadWorkspace { __typename } }"):
            loaded = state


def _ask(address: str, query: str) -> bool:
    request = urllib.request.Request(
        f"{address}/graphql",
        json.dumps({"query": query}).encode(),
        {"Content-Type": "application/json"},
    )
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        direct.open(request, timeout=120).close()
    except OSError:
        return False
    return True
