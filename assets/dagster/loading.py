"""Reads a project for Dagster. A mistake in it must not take its assets and schedule away."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ...transforms.transform import read_user_sql
from ...warehouse.connection import open_warehouse
from ...warehouse.errors import FishwayError
from ...warehouse.hashing import fingerprint
from ...warehouse.homes import state_folder
from ...warehouse.ingest.discovery import survey
from ...warehouse.releases import latest_release
from ...warehouse.schema.audit import DEFINITIONS
from ...warehouse.snapshot import Snapshot
from ..configuration import Configuration, parse_configuration, read_configuration
from ..graph import Graph, build_graph
from .describing import outlines
from .record import RELEASE, Outline


@dataclass(frozen=True)
class Loaded:
    configuration: Configuration
    graph: Graph
    assets: dict[str, Outline]
    state: str
    """A hash of the project's files, which changes with any of them."""


def load(root: Path) -> Loaded:
    """With a mistake, the assets are as they last were, and the release says what is wrong."""
    last_sound = state_folder(root) / "last-sound.json"
    try:
        configuration, user_sql = read_configuration(root), read_user_sql(root)
        graph, mistakes = build_graph(configuration, user_sql), []
    except (FishwayError, OSError) as error:
        mistakes = [str(error)]
        configuration, user_sql, graph = next(_earlier(root, last_sound))
    else:
        with suppress(OSError):
            last_sound.write_text(json.dumps([configuration.text, user_sql]), encoding="utf-8")
    inputs, problems = survey(root, configuration.sources, configuration.assumptions)
    assets = outlines(graph, inputs)
    if said := "\n".join([*mistakes, *problems]):
        description = f"No release can be made until this is mended:\n\n```\n{said}\n```"
        assets[RELEASE] = replace(
            assets[RELEASE], recipe=fingerprint(said), description=description
        )
    state = fingerprint(configuration.text, user_sql, assets[RELEASE].recipe)
    return Loaded(configuration, graph, assets, state)


def _earlier(root: Path, last_sound: Path) -> Iterator[tuple[Configuration, dict[str, str], Graph]]:
    for read in (
        lambda: json.loads(last_sound.read_text(encoding="utf-8")),
        lambda: _published(root),
        lambda: ("", {}),
    ):
        try:
            text, user_sql = read()
            configuration = parse_configuration(text)
            graph = build_graph(configuration, user_sql)
        except (FishwayError, OSError, ValueError):
            continue
        yield configuration, user_sql, graph


def _published(root: Path) -> tuple[str, dict[str, str]]:
    with open_warehouse(root) as connection:
        release = latest_release(connection)
        stored = "SELECT configuration FROM store.releases WHERE release = ?"
        ((text,),) = connection.execute(stored, [release]).fetchall()
        steps = Snapshot(connection, release).records(DEFINITIONS.name, kind="transform")
    files = {step["defined_by"]: step["definition"] for step in steps}
    return text, {file: sql for file, sql in files.items() if file.startswith("transforms/")}
