from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..arguments import ProjectFolder


class Method(StrEnum):
    supplied = "supplied"
    fence = "fence"
    chapman = "chapman"
    mark_recapture = "mark_recapture"
    angling_effort = "angling_effort"


def command(
    folder: ProjectFolder,
    returns: Annotated[
        list[Method] | None,
        typer.Option(
            metavar="METHOD",
            help=f"How adults are counted: {', '.join(f'`{method}`' for method in Method)}. "
            "Repeat it for several rivers. The default is `fence`.",
        ),
    ] = None,
    replicates: Annotated[int, typer.Option(min=1, help="Rivers for each way of counting.")] = 1,
    years: Annotated[int, typer.Option(min=2, max=1000, help="Years of records.")] = 50,
    seed: Annotated[int, typer.Option(min=0, help="The seed of every random number.")] = 1,
    set_: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="NAME=VALUE",
            help="A parameter of the life cycle or the monitoring, as in `sea_survival=0.02`. "
            "The manual's page on simulated salmon rivers lists them.",
        ),
    ] = None,
) -> None:
    """Write a project of simulated salmon rivers, with the truth beside it."""
    from ..scaffold import write_files
    from ..simulated_project import Design, read_settings, simulated_files

    methods = [method.value for method in returns or [Method.fence]]
    design = Design(methods, replicates, years, seed)
    write_files(folder, simulated_files(read_settings(set_ or []), design))
    print(f"Wrote a simulated project to {folder}, and the truth to {Path(folder, 'truth.csv')}.")
    print(f"Then: fishway run {folder}")
