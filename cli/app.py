"""The commands, as one program."""

import importlib
import pkgutil
import sys
from collections.abc import Callable, Sequence
from functools import wraps
from importlib.metadata import version
from typing import Annotated, Any

import typer

from . import commands
from .terminal import guarded_output, harmless, set_encodings

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fishway {version('fishway')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show Fishway's version.")
    ] = False,
) -> None:
    """Stock assessment for river fish, with every number traceable in one DuckDB file.

    Start with `fishway demo DIR`. Exit status: 0 done, 1 bad data or a failed fit or check,
    2 wrong usage, 130 interrupted.
    """


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def guarded(**arguments: Any) -> None:
        try:
            with guarded_output():
                command(**arguments)
        except typer.BadParameter as error:
            error.message = harmless(error.message)
            raise

    return guarded


for _module in pkgutil.iter_modules(commands.__path__):
    _command = importlib.import_module(f"{commands.__name__}.{_module.name}").command
    app.command(_module.name)(_guarded(_command))


def run(arguments: Sequence[str]) -> None:
    import duckdb

    from ..warehouse.errors import FishwayError

    set_encodings()
    try:
        # On Windows, Typer would turn `--stock '*'` into the names of the folder's files.
        app(arguments, prog_name="fishway", windows_expand_args=False)
    except (FishwayError, OSError, duckdb.Error) as error:
        lines = [f"Error: {error}", *getattr(error, "__notes__", ())]
        if isinstance(error, duckdb.Error):
            lines.append("`fishway verify` shows whether the warehouse is damaged or altered.")
        print(harmless("\n".join(lines)), file=sys.stderr)
        sys.exit(1)
