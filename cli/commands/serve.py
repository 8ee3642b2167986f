from typing import Annotated

import typer

from ..arguments import ProjectFolder


def command(
    folder: ProjectFolder,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The web server's port.")] = 3000,
) -> None:
    """Start Dagster's web UI, with the project's schedule and file sensor, on loopback."""
    from ...assets.dagster.server import serve

    def announce(address: str) -> None:
        print(f"Serving {folder} at {address}. Press Ctrl-C to stop.", flush=True)

    if serve(folder.resolve(), port, announce) != 0:
        raise typer.Exit(1)
