"""Everything that decides a release: the configuration, the input files and the user's SQL."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ..transforms.transform import read_user_sql
from ..warehouse.ingest import Input, discover
from .configuration import Configuration, read_configuration


@dataclass(frozen=True)
class Project:
    configuration: Configuration
    inputs: tuple[Input, ...]
    user_sql: Mapping[str, str]
    """The text of each of the user's transforms, by its path in the project."""


def load_project(root: Path) -> Project:
    configuration = read_configuration(root)
    inputs = discover(root, configuration.sources, configuration.assumptions)
    return Project(configuration, tuple(inputs), read_user_sql(root))
