"""Reads fishway.toml."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BaseModel, Field, ValidationError, field_validator
from pydantic_core import ErrorDetails

from ..analyses.catalogue import analysis_kind, model_names
from ..analyses.contract.analysis import Analysis, Block, Settings
from ..warehouse.errors import FishwayError
from ..warehouse.ingest import Source
from ..warehouse.ingest.toml import check_toml
from ..warehouse.project_files import CONFIGURATION_FILE
from ..warehouse.wording import suggestion
from .caveats.acceptance import Acceptance


class Schedule(Block):
    """When `fishway serve` runs the project."""

    cron: str | None = None
    """Five cron fields, such as `0 6 * * 1` for Mondays at 06:00. The default is no schedule."""
    timezone: str = "UTC"
    """The time zone of `cron`, such as `America/Halifax`."""
    watch: bool = True
    """Whether to run when a data file, a transform or fishway.toml has changed."""
    quiet_seconds: int = Field(default=30, ge=1)
    """How long the files must have stopped changing before that run starts."""

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError("is not a time zone, such as America/Halifax") from None
        return name

    @field_validator("cron")
    @classmethod
    def _valid_cron(cls, cron: str) -> str:
        from dagster import DagsterInvalidDefinitionError, ScheduleDefinition

        try:
            ScheduleDefinition(job_name="check", cron_schedule=cron)
        except DagsterInvalidDefinitionError:
            raise ValueError("is not five cron fields, such as `0 6 * * 1`") from None
        return cron


class TransformLimits(Block):
    """What each of your own SQL transforms may take, before it is stopped."""

    seconds: float = Field(default=60, ge=0.1, le=604_800)
    """The time for its query, and for each of its checks."""
    memory_gb: float = Field(default=1, ge=0.1, le=100_000)
    """Its memory, in GB. It may use as much again on disk."""


class _Document(Block):
    sources: dict[str, Source] = Field(default_factory=dict)
    assumptions: dict[str, list[dict[str, Any]]] = Field(default_factory=dict)
    analyses: dict[str, dict[str, Any]] = Field(default_factory=dict)
    accept: tuple[Acceptance, ...] = ()
    schedule: Schedule = Schedule()
    transforms: TransformLimits = TransformLimits()


@dataclass(frozen=True)
class ConfiguredAnalysis:
    name: str
    model: str
    settings: Settings

    @property
    def kind(self) -> Analysis[Any]:
        return analysis_kind(self.model)


@dataclass(frozen=True)
class Configuration:
    text: str
    sources: Mapping[str, Source]
    assumptions: Mapping[str, list[dict[str, Any]]]
    analyses: Mapping[str, ConfiguredAnalysis]
    schedule: Schedule
    transforms: TransformLimits
    accepted: tuple[Acceptance, ...]


def read_configuration(root: Path) -> Configuration:
    path = root / CONFIGURATION_FILE
    if not path.is_file():
        raise FishwayError(f"There is no {path}. `fishway init` starts a project.")
    try:
        return parse_configuration(path.read_text(encoding="utf-8-sig"))
    except UnicodeDecodeError:
        raise FishwayError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None


def parse_configuration(text: str) -> Configuration:
    """Raises with every mistake in the text."""
    try:
        blocks = tomllib.loads(check_toml(text))
    except tomllib.TOMLDecodeError as error:
        raise FishwayError(f"{CONFIGURATION_FILE} is not valid TOML: {error}") from None
    document = _validated(_Document, blocks, ())
    configured, problems = {}, []
    for name, block in document.analyses.items():
        try:
            configured[name] = _analysis(name, block)
        except FishwayError as error:
            problems.append(str(error))
    if problems:
        raise FishwayError("\n".join(problems))
    return Configuration(
        text,
        document.sources,
        document.assumptions,
        configured,
        document.schedule,
        document.transforms,
        document.accept,
    )


def setting_error(analysis: str, setting: str, problem: str) -> FishwayError:
    return FishwayError(f"{CONFIGURATION_FILE}, analyses.{analysis}.{setting}: {problem}")


def _analysis(name: str, block: Mapping[str, Any]) -> ConfiguredAnalysis:
    if not re.fullmatch(r"[A-Za-z0-9_-]+", name):
        raise FishwayError(
            f"{CONFIGURATION_FILE}, analyses.{name}: an analysis's name may hold only unaccented "
            "letters, digits, underscores and hyphens."
        )
    settings = dict(block)
    model = settings.pop("model", None)
    if model not in model_names():
        problem = "is missing." if model is None else f"there is no model `{model}`."
        raise setting_error(name, "model", problem + suggestion(str(model or ""), model_names()))
    return ConfiguredAnalysis(
        name, model, _validated(analysis_kind(model).settings, settings, ("analyses", name))
    )


B = TypeVar("B", bound=BaseModel)


def _validated(block: type[B], values: Mapping[str, Any], path: tuple[str, ...]) -> B:
    try:
        return block.model_validate(values)
    except ValidationError as error:
        lines = []
        for problem in error.errors():
            where = ".".join(map(str, (*path, *problem["loc"])))
            lines.append(f"{CONFIGURATION_FILE}, {where}: {_explained(problem, block)}")
        raise FishwayError("\n".join(lines)) from None


def _explained(problem: ErrorDetails, block: type[BaseModel]) -> str:
    if problem["type"] == "extra_forbidden":
        *parents, key = problem["loc"]
        return "unknown setting." + suggestion(str(key), _keys(block, parents))
    if problem["type"] == "missing":
        return "is missing."
    if problem["type"] == "tuple_type":
        return f"must be a list in square brackets (it is {problem['input']!r})."
    reason = problem["msg"].removeprefix("Value error, ").rstrip(".")
    return reason + (
        "." if isinstance(problem["input"], dict) else f" (it is {problem['input']!r})."
    )


def _keys(block: type[BaseModel], path: Iterable[str | int]) -> Iterable[str]:
    """The keys of the block that `path` leads to."""
    for key in path:
        if field := block.model_fields.get(str(key)):
            block = block_within(field.annotation) or block
    return [field.alias or name for name, field in block.model_fields.items()]


def block_within(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(block_within, get_args(annotation))), None)
