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
        print(f"Wrote the example project to {folder}.")
    else:
        write_empty_project(folder)
        print(f"Wrote {folder / 'fishway.toml'}, and a template of each table to templates/.")
        print("Fill in those that you have data for, put them in data/, and add an analysis.")
    print(f"Then: fishway run {folder}")
