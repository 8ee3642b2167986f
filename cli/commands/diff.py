import sys
from typing import Annotated

import typer

from ..arguments import ProjectFolder
from ..audits.options import OutputStyle, Style, print_json, print_lines

_MOST_LINES = 20


def command(
    folder: ProjectFolder,
    old: Annotated[str, typer.Argument(metavar="A", help="The release to start from.")],
    new: Annotated[str, typer.Argument(metavar="B", help="The release to end at.")],
    explain: Annotated[
        bool,
        typer.Option(
            "--explain", help="Make the changes one at a time, and show each one's share."
        ),
    ] = False,
    analysis: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this analysis's results.")
    ] = None,
    stock: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this stock's results.")
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help=f"Show every line, not the first {_MOST_LINES} of a list.")
    ] = False,
    style: OutputStyle = Style.text,
) -> None:
    """Compare two releases, by number or tag: what changed, and which results moved."""
    from ...audits.diff import Scope, diff_releases
    from ...audits.explain import explain_diff
    from ...warehouse.connection import open_warehouse
    from ...warehouse.snapshot import Snapshot
    from ...warehouse.tags import find_release
    from ..audits.diff import diff_lines
    from ..audits.progress import Commentary

    scope, most = Scope(analysis, stock), None if everything or style is Style.json else _MOST_LINES
    with open_warehouse(folder) as connection:
        first, second = (Snapshot(connection, find_release(connection, n)) for n in (old, new))
        diff = diff_releases(first, second, scope, most)
        explanation = explain_diff(first, second, diff, scope, Commentary()) if explain else None
    if style is Style.json:
        print_json(vars(diff) | {"explanation": explanation})
    else:
        print_lines(diff_lines(diff, explanation, most or sys.maxsize))
