from typing import Annotated

import typer

from ..arguments import ProjectFolder


def command(
    folder: ProjectFolder,
    example: Annotated[
        bool, typer.Option("--example", help="Write the example project, without running it.")
    ] = False,
) -> None:
    """Start a project: fishway.toml, and a template of each input table."""
    from ..scaffold import write_empty_project, write_example

    if example:
        write_example(folder)
        print(f"Wrote the example project to {folder}. To run it: fishway run {folder}")
    else:
        write_empty_project(folder)
        print(f"Wrote {folder / 'fishway.toml'}, and a template of each table to templates/.")
        print("Put your files in data/, as they are or in a template's layout.")
        print(f"Then `fishway check {folder}` says how each is read, or what settings it needs.")
