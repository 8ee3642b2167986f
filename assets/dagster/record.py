"""What Dagster is told of a project, as plain data that can pass between processes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

RELEASE = "audit.releases"


@dataclass(frozen=True)
class Outline:
    """An asset: a step, or the release."""

    name: str
    kind: str
    key: tuple[str, ...]
    upstream: tuple[tuple[str, ...], ...]
    recipe: str
    """Dagster's code version. It changes with any file, setting or code that reaches the step."""
    description: str = ""
    facts: Mapping[str, str] = field(default_factory=dict)
    """Its files, or its settings and tables, as Markdown."""


@dataclass(frozen=True)
class Entry:
    """What a step holds. `sources` has, for each column, the assets and columns behind it."""

    outline: Outline
    version: str
    numbers: Mapping[str, int | bool]
    columns: Sequence[tuple[str, str, str]] = ()
    sources: Mapping[str, Sequence[tuple[tuple[str, ...], str]]] = field(default_factory=dict)
    lineage: str = ""
    """The same, and the columns of files, as Markdown."""
    caveats: str = ""
    is_doubtful: bool = False
    """Whether a caveat above a note has not been accepted."""
    failed_fits: str = ""


@dataclass(frozen=True)
class Account:
    """The end of a run. A step that failed, or that waits for one that did, has no entry."""

    entries: Mapping[str, Entry] = field(default_factory=dict)
    problems: Mapping[str, tuple[Outline, str]] = field(default_factory=dict)
    follows_failure: bool = False
    """If so, Dagster must hear of every step again, to take its marks of failure off."""
    error: str | None = None
    needs_an_edit: bool = False
    """Whether the error would come again, until the project's files change."""
