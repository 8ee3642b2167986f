from pathlib import Path
from typing import Annotated

import typer

from ..arguments import ProjectFolder


def command(
    folder: ProjectFolder,
    select: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="An analysis or table to run, with what it reads; repeat it for more. Whatever "
            "the last release holds is kept up to date too.",
        ),
    ] = None,
    allow_partial: Annotated[
        bool, typer.Option("--allow-partial", help="Publish even if some fits fail.")
    ] = False,
    strict: Annotated[
        bool,
        typer.Option(
            "--strict", help="Publish nothing while a caveat is `unfit` and not accepted."
        ),
    ] = False,
    note: Annotated[str | None, typer.Option(help="A note to keep with the release.")] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run the fits on.")
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=256,
            metavar="N",
            help="How many other processes run the fits. The default is one to a core, up to 8.",
        ),
    ] = None,
    accept_older: Annotated[
        bool,
        typer.Option(
            "--accept-older",
            help="Go on from a warehouse that lacks the last release which this project published.",
        ),
    ] = False,
) -> None:
    """Compute what is stale, check it, and publish it as a new release.

    It writes `assessment.duckdb` and `report.html` in DIR. A bad row or a failed fit publishes
    nothing, and a run that changes nothing makes no release.
    """
    from ...assets.launch import run_project
    from ...assets.plan import UnknownStep
    from ...assets.release import Options
    from ...assets.reporting import ReportFailed
    from ...warehouse.connection import open_warehouse
    from ...warehouse.errors import FishwayError
    from ...warehouse.project_files import REPORT_FILE, WAREHOUSE_FILE
    from ..caveats import print_caveats
    from ..progress import shown_progress

    if accept_older:
        _accept_history(folder)
    try:
        with shown_progress() as progress:
            options = Options(allow_partial, note, cluster, strict=strict, workers=workers)
            outcome = run_project(folder.resolve(), select or (), options, progress)
    except UnknownStep as error:
        raise typer.BadParameter(str(error), param_hint="--select") from None
    except FishwayError as error:
        if not isinstance(error, ReportFailed):
            error.add_note("Nothing was published.")
        raise
    for failure in outcome.failures.values():
        print(f"Left without estimates. {failure}")
    if outcome.published:
        with open_warehouse(folder) as connection:
            print_caveats(connection, most=8, brief=True)
        print(f"Published release {outcome.release} to {folder / WAREHOUSE_FILE}.")
        print(f"Its report is {folder / REPORT_FILE}.")
    else:
        print(f"Nothing to do: release {outcome.release} is up to date.")


def _accept_history(folder: Path) -> None:
    from ...assets.configuration import read_configuration
    from ...warehouse.integrity.history import accept_history
    from ...warehouse.publish import project_lock

    read_configuration(folder)  # before a lock is written into a folder that is no project
    with project_lock(folder):
        accept_history(folder)
