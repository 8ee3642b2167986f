from typing import Annotated

import typer

from ..arguments import ProjectFolder
from ..interrupts import leave_interrupts_to_the_command


def command(
    folder: ProjectFolder,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The web server's port.")] = 3000,
) -> None:
    """Start Dagster's web UI, with the project's schedule and file sensor, on loopback."""
    from ...assets.dagster.server import serve

    def announce(address: str) -> None:
        print(f"Serving {folder} at {address}. Press Ctrl-C to stop.", flush=True)

    leave_interrupts_to_the_command()
    if serve(folder.resolve(), port, announce) != 0:
        raise typer.Exit(1)
