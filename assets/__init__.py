"""A run: the graph, its steps, the release, and Dagster."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dagster import Definitions

__all__ = ["definitions"]


def definitions(
    project: str | PathLike[str], prefix: str | Sequence[str] | None = None
) -> Definitions:
    """A project's assets, checks, job, schedule and sensors, for a Dagster deployment of your own.

    `prefix` goes before every asset's key and every name, so that projects can stand side by side.
    """
    # Every step's version hashes this file's imports, and Dagster is no part of any.
    service = import_module(".dagster.service", __name__)
    parts = [prefix] if isinstance(prefix, str) else prefix or ()
    found: Definitions = service.project_definitions(Path(project).resolve(), tuple(parts))
    return found
