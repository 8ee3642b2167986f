from typing import Annotated

import typer

from ..arguments import ProjectFolder


def command(
    folder: ProjectFolder,
    release: Annotated[
        str,
        typer.Argument(
            metavar="RELEASE", help="The release: a number, a tag or `latest`.", show_default=False
        ),
    ],
    name: Annotated[
        str,
        typer.Argument(metavar="NAME", help="Its tag, such as `advice-2025`.", show_default=False),
    ],
    replace: Annotated[
        bool,
        typer.Option("--replace", help="Move the tag here, or replace the release's own tag."),
    ] = False,
) -> None:
    """Name a release. Every command then takes the name in place of the number."""
    from ...assets.reporting import refresh_report
    from ...warehouse.connection import open_warehouse
    from ...warehouse.project_files import REPORT_FILE
    from ...warehouse.publish import project_lock
    from ...warehouse.tags import tag_release

    open_warehouse(folder).close()  # before a lock is written into a folder that is no project
    with project_lock(folder, lambda: print("Waiting for a run to finish.", flush=True)):
        number = tag_release(folder, release, name, replace=replace)
        print(f"Release {number} is tagged {name}.")
        if (folder / REPORT_FILE).exists():
            refresh_report(folder)
