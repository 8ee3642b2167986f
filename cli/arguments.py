"""Arguments that several commands take."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


ProjectFolder = Annotated[
    Path, typer.Argument(metavar="DIR", help="The project's folder.", show_default=False)
]
OutputFormat = Annotated[Format, typer.Option("--format", help="How to print the rows.")]
