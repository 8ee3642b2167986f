"""What a release was made from, as separate pieces that can be swapped one at a time."""

import json
import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from ..analyses.catalogue import analysis_kind, model_names
from ..assets.caveats.acceptance import Acceptance
from ..assets.configuration import ConfiguredAnalysis, TransformLimits, parse_configuration
from ..assets.project import Project
from ..transforms.transform import USER_FOLDER
from ..warehouse.errors import FishwayError
from ..warehouse.ingest import Input, InputFile
from ..warehouse.ingest.inputs import Recipe, make_input
from ..warehouse.schema.audit import DEFINITIONS, INPUTS
from ..warehouse.snapshot import Snapshot


class InputKey(NamedTuple):
    table: str
    source: str
    file: str


class Reading(NamedTuple):
    """How an input is read. `recipe` is its `Recipe` as JSON would hold it, less corrections."""

    kind: str
    files: tuple[str, ...]
    recipe: Mapping[str, Any]


@dataclass(frozen=True)
class Ingredients:
    hashes: Mapping[str, str]
    """Each file's SHA-256, by its name."""
    readings: Mapping[InputKey, Reading]
    corrections: Mapping[InputKey, list[Any]]
    settings: Mapping[tuple[str, str], Any]
    """By analysis and key, in the order of fishway.toml, which decides whose points count."""
    sql: Mapping[str, str]
    limits: Mapping[str, Any]
    """The block [transforms]."""
    accepted: Mapping[int, Any]
    """Each [[accept]], by its place."""

    def taking(self, pieces: "Pieces", other: "Ingredients") -> "Ingredients":
        """With these pieces as `other` has them, or without them where it has none."""
        mixed = {field.name: dict(getattr(self, field.name)) for field in fields(self)}
        for part, key in pieces:
            if key in getattr(other, part):
                mixed[part][key] = getattr(other, part)[key]
            else:
                mixed[part].pop(key, None)
        mixed["hashes"] = {**other.hashes, **mixed["hashes"]}
        for name, limit in other.limits.items():
            mixed["limits"][name] = max(limit, self.limits.get(name, limit))
        return Ingredients(**mixed)

    def project(self, restore: Callable[[str, str], Path]) -> Project:
        """`restore` gives the place of a file's bytes, from its name and its SHA-256."""
        try:
            inputs = tuple(self._input(key, restore) for key in sorted(self.readings))
            analyses = {analysis.name: analysis for analysis in self._analyses()}
            limits = TransformLimits(**self.limits)
            accepted = tuple(map(Acceptance.model_validate, self.accepted.values()))
        except ValidationError as error:
            first = error.errors()[0]
            where = ".".join(map(str, first["loc"])) or error.title
            raise FishwayError(f"The settings are refused ({where}): {first['msg']}") from None
        configuration = replace(
            parse_configuration(""), analyses=analyses, transforms=limits, accepted=accepted
        )
        return Project(configuration, inputs, self.sql)

    def _input(self, key: InputKey, restore: Callable[[str, str], Path]) -> Input:
        kind, names, recipe = self.readings[key]
        hashed = ((name, self.hashes[name]) for name in names)
        files = tuple(InputFile(name, restore(name, sha), sha) for name, sha in hashed)
        whole = Recipe.model_validate({**recipe, "corrections": self.corrections.get(key, [])})
        return make_input(key.source, kind, files, whole)

    def _analyses(self) -> Iterator[ConfiguredAnalysis]:
        for name in dict.fromkeys(name for name, _ in self.settings):
            block = {key: value for (own, key), value in self.settings.items() if own == name}
            model = block.pop("model", None)
            if model not in model_names():
                raise FishwayError(f"This Fishway has no model `{model}`, which {name} uses.")
            yield ConfiguredAnalysis(name, model, analysis_kind(model).settings(**block))


Pieces = tuple[tuple[str, Any], ...]
"""Each is a field of `Ingredients`, and one of its keys."""


def stored_ingredients(snapshot: Snapshot) -> Ingredients:
    files = sorted(snapshot.records(INPUTS.name), key=lambda file: file["position"])
    names: dict[str, list[str]] = {}
    for file in files:
        names.setdefault(file["version"], []).extend([file["source_file"]] * bool(file["sha256"]))
    readings, corrections = {}, {}
    for file in (file for file in files if file["position"] == 0):
        key = InputKey(file["table_name"], file["source"], file["source_file"])
        recipe = json.loads(file["settings"])
        if applied := recipe.pop("corrections", None):
            corrections[key] = applied
        readings[key] = Reading(file["kind"], tuple(names[file["version"]]), recipe)
    steps = snapshot.records(DEFINITIONS.name)
    document = _configuration(snapshot)
    analyses = {step["step"] for step in steps if step["kind"] == "analysis"}
    return Ingredients(
        {file["source_file"]: file["sha256"] for file in files if file["sha256"]},
        readings,
        corrections,
        {
            (name, key): value
            for name, block in document.get("analyses", {}).items()
            if name in analyses
            for key, value in block.items()
        },
        {
            step["defined_by"]: step["definition"]
            for step in steps
            if step["kind"] == "transform" and step["defined_by"].startswith(f"{USER_FOLDER}/")
        },
        document.get("transforms", {}),
        dict(enumerate(document.get("accept", ()))),
    )


def _configuration(snapshot: Snapshot) -> Mapping[str, Mapping[str, Any]]:
    ((text,),) = snapshot.connection.execute(
        "SELECT configuration FROM store.releases WHERE release = ?", [snapshot.release]
    ).fetchall()
    try:
        return tomllib.loads(text or "")
    except tomllib.TOMLDecodeError as error:
        raise FishwayError(f"The stored fishway.toml is no longer valid TOML: {error}") from None
