from enum import StrEnum
from typing import Annotated

import typer

from ..arguments import ProjectFolder
from ..audits.options import ReleaseOption, print_json, print_lines


class Drawing(StrEnum):
    tree = "tree"
    json = "json"
    mermaid = "mermaid"


def command(
    folder: ProjectFolder,
    column: Annotated[
        str,
        typer.Argument(
            metavar="TABLE.COLUMN",
            help="A table's column, such as `cohorts.spawner_recruit.recruits`, or a file's, such "
            "as `data/returns.csv.fish`.",
            show_default=False,
        ),
    ],
    downstream: Annotated[
        bool | None,
        typer.Option(
            "--downstream/--upstream",
            help="What it can move, or what can move it. The default is upstream, but for a file.",
            show_default=False,
        ),
    ] = None,
    analysis: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="For a column of `results`, one analysis's rows alone."),
    ] = None,
    values_only: Annotated[
        bool, typer.Option("--values-only", help="Leave out filters, joins and groupings.")
    ] = False,
    depth: Annotated[int | None, typer.Option(min=1, help="Stop after this many steps.")] = None,
    release: ReleaseOption = "latest",
    form: Annotated[Drawing, typer.Option("--format", help="How to show it.")] = Drawing.tree,
) -> None:
    """Follow a column back to the files, or on to the results."""
    from ...audits.lineage import Lineage
    from ...warehouse.connection import open_warehouse
    from ...warehouse.snapshot import Snapshot
    from ...warehouse.tags import find_release
    from ..audits.lineage import as_json, mermaid_lines, tree_lines

    with open_warehouse(folder) as connection:
        lineage = Lineage(Snapshot(connection, find_release(connection, release)))
    starts = lineage.find(column, analysis)
    if downstream is None:
        downstream = not starts[0].step
    walk = lineage.walk(starts, downstream=downstream, values_only=values_only, depth=depth)
    if form is Drawing.json:
        print_json(as_json(walk))
    else:
        print_lines(tree_lines(walk) if form is Drawing.tree else mermaid_lines(walk))
