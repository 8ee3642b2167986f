"""Starts Dagster's web server and daemon for a project, on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from ...transforms.transform import read_user_sql
from ...warehouse.errors import FishwayError
from ...warehouse.publish import project_lock
from ..configuration import read_configuration
from ..graph import build_graph
from .instance import dagster_home
from .service import PROJECT_VARIABLE, served_definitions

HOST = "127.0.0.1"
_POLL_SECONDS = 1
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
    with project_lock(root):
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
    process = subprocess.Popen(
        [sys.executable, _NO_ADVICE, "-m", "dagster", *arguments, "--log-level", "warning"],
        cwd=home,
        env=os.environ | {"DAGSTER_HOME": str(home), PROJECT_VARIABLE: str(root)},
    )
    try:
        _follow(process, root, f"http://{HOST}:{port}", on_ready)
    except KeyboardInterrupt:
        process.terminate()
        process.wait()
        return 0
    return process.returncode


def _follow(
    process: subprocess.Popen[bytes], root: Path, address: str, on_ready: Callable[[str], None]
) -> None:
    """Have Dagster load the assets and the schedule again whenever what defines them changes."""
    loaded, ready = _defining_text(root), False
    while process.poll() is None:
        with suppress(subprocess.TimeoutExpired):
            process.wait(_POLL_SECONDS)
        text = _defining_text(root)
        if not ready:
            ready = _ask(address, "{ version }")
            if ready:
                on_ready(address)
        elif text != loaded and _ask(address, "mutation { reloadWorkspace { __typename } }"):
            loaded = text


def _defining_text(root: Path) -> object:
    try:
        return read_configuration(root).text, read_user_sql(root)
    except (FishwayError, OSError) as error:
        return str(error)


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
