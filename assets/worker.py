"""A process that runs jobs for `workers.WorkerPool`."""

import os
import pickle
import traceback
from contextlib import suppress
from importlib import import_module

from .processes import Gone, Parent


def main() -> None:
    parent = Parent(on_gone=lambda: os._exit(0))
    from .tasks import LocalRunner

    # While the parent reads files and runs SQL. A job meets any error again, and reports it.
    with suppress(Exception):
        for name in ("..models.laplace", "pandas", "pyarrow", "scipy.optimize"):
            import_module(name, __package__)
        import_module("jax").devices()
    with suppress(Gone):
        while True:
            jobs = parent.receive()
            try:
                for rows in LocalRunner().run(jobs):
                    parent.send(rows)
            except Exception as error:
                parent.send(_portable(error))
    os._exit(0)


def _portable(error: Exception) -> Exception:
    from ..warehouse.errors import FishwayError

    if not isinstance(error, FishwayError):
        error.add_note("".join(traceback.format_tb(error.__traceback__)))
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError("".join(traceback.format_exception(error)))
    return error


if __name__ == "__main__":
    main()
