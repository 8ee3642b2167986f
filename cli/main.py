"""The `fishway` command."""

import gc
import importlib
import io
import pkgutil
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from . import commands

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
    2 wrong usage.
    """


for _module in pkgutil.iter_modules(commands.__path__):
    app.command(_module.name)(
        importlib.import_module(f"{commands.__name__}.{_module.name}").command
    )


def main() -> None:
    from ..warehouse.errors import FishwayError

    # Importing Dagster and JAX makes millions of objects, which the collector would scan in vain.
    gc.set_threshold(2_000_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.isatty():
            stream.reconfigure(encoding="utf-8")
    try:
        app(prog_name="fishway")
    except (FishwayError, OSError) as error:
        print(f"Error: {error}", *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
        sys.exit(1)
    finally:
        gc.freeze()  # The collections at exit would take as long as a small run does.
