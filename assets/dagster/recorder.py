"""The process in which `fishway run` is a Dagster run.

Starting Dagster and writing its events take as long as a small edit's own work, so they go on
beside it. The op waits here for the command's account of the work.
"""

import os
from contextlib import suppress
from pathlib import Path

from ..processes import Gone, Parent
from .record import Account, Outline


def main() -> None:
    parent = Parent()
    if hasattr(os, "nice"):
        os.nice(5)  # Nothing waits for it until the end.
    with suppress(Gone):
        home, outlines = parent.receive()
        try:
            _run(parent, home, outlines)
        except Exception as error:
            parent.send(str(error).partition("\n")[0] or type(error).__name__)
        else:
            parent.send(None)
    os._exit(0)


def _run(parent: Parent, root: Path, outlines: list[Outline]) -> None:
    import dagster as dg

    from .assets import project_assets
    from .instance import open_instance, prune

    def wait(_: object) -> Account:
        try:
            account: Account = parent.receive()
        except Gone:
            return Account(error="The command was stopped before it had finished.")
        return account

    with open_instance(root) as instance:
        dg.materialize(
            [project_assets(outlines, wait)],
            instance=instance,
            run_config={"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
            raise_on_error=False,
        )
        prune(instance)


if __name__ == "__main__":
    main()
