"""What every step is given, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...warehouse.store import Part, Store
from ..graph import Graph
from ..progress import Progress
from ..project import Project
from ..provenance import Provenance
from ..tasks import Runner


@dataclass(frozen=True)
class Context:
    project: Project
    graph: Graph
    store: Store
    provenance: Provenance
    runner: Runner
    progress: Progress


class Made(NamedTuple):
    rows: Sequence[Part]
    """The parts that later steps can read."""
    records: Sequence[Part]
    """The parts of audit tables."""
    computed: int
    reused: int
