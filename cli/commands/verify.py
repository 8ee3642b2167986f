from typing import Annotated

import typer

from ..arguments import ProjectFolder
from ..audits.options import OutputStyle, Style, print_json, print_lines


def command(
    folder: ProjectFolder,
    release: Annotated[
        str, typer.Argument(metavar="RELEASE", help="A release's number or tag.")
    ] = "latest",
    tolerance: Annotated[
        float,
        typer.Option(
            min=0,
            max=1,
            help="The difference allowed in a recomputed number, relative to its series. A stored "
            "row that was altered is reported however small the change.",
        ),
    ] = 1e-6,
    style: OutputStyle = Style.text,
) -> None:
    """Rebuild a release from what the warehouse stores, and compare. Exit 1 on a difference."""
    from ...audits.verify import verify_release
    from ..audits.progress import Commentary
    from ..audits.verify import verification_lines

    if not tolerance >= 0:
        raise typer.BadParameter("must be a number.", param_hint="--tolerance")
    found = verify_release(folder, release, Commentary(), tolerance)
    if style is Style.json:
        print_json(found)
    else:
        print_lines(verification_lines(found, tolerance))
    if found.findings:
        raise typer.Exit(1)
