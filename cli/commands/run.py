from pathlib import Path
from typing import Annotated

import typer

from ..arguments import ProjectFolder

_MOST_WARNINGS = 5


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
    note: Annotated[str | None, typer.Option(help="A note to keep with the release.")] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run the fits on.")
    ] = None,
) -> None:
    """Compute what is stale, check it, and publish it as a new release.

    It writes `assessment.duckdb` and `report.html` in DIR. A bad row or a failed fit publishes
    nothing, and a run that changes nothing makes no release.
    """
    from ...assets.launch import run_project
    from ...assets.plan import UnknownStep
    from ...assets.release import Options
    from ...assets.reporting import ReportFailed
    from ...warehouse.errors import FishwayError
    from ...warehouse.project_files import REPORT_FILE, WAREHOUSE_FILE
    from ..progress import shown_progress

    try:
        with shown_progress() as progress:
            options = Options(allow_partial, note, cluster)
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
        _print_warnings(folder)
        print(f"Published release {outcome.release} to {folder / WAREHOUSE_FILE}.")
        print(f"Its report is {folder / REPORT_FILE}.")
    else:
        print(f"Nothing to do: release {outcome.release} is up to date.")


def _print_warnings(folder: Path) -> None:
    from ...warehouse.connection import open_warehouse

    latest = "release = (SELECT max(release) FROM audit.releases)"
    queries = {
        "audit.warnings": f"SELECT message FROM audit.warnings WHERE {latest} ORDER BY step, 1",
        "results.fits": """
            SELECT analysis || ', ' || stock || ': ' || warning
            FROM (SELECT *, unnest(string_split(warnings, chr(10))) AS warning FROM results.fits)
            ORDER BY 1
        """,
    }
    with open_warehouse(folder) as connection:
        for table, query in queries.items():
            warnings = connection.execute(query).fetchall()
            for (warning,) in warnings[:_MOST_WARNINGS]:
                print(f"Warning: {warning}")
            if len(warnings) > _MOST_WARNINGS:
                print(f"... and {len(warnings) - _MOST_WARNINGS:,} more warnings in {table}.")
