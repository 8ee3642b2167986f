"""Lets a release that was sampled by MCMC verify on another processor.

A last digit that differs sends a chain along another path, to estimates that differ by Monte Carlo
error. Where that is all, the rebuilding goes on from the stored rows, so that whatever is computed
from them is still checked to the full tolerance.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from ..analyses.contract.results import Rows
from ..assets.tasks import Job, LocalRunner
from ..warehouse.quoting import identifiers, literal
from ..warehouse.schema.audit import TASKS
from ..warehouse.schema.caveats import RAISED, WORST
from ..warehouse.schema.results import FITS, PARAMETERS, REFERENCE_POINTS, SERIES
from ..warehouse.snapshot import Snapshot

MOST_ERRORS = 5
_QUARTILE_ERROR = 1.01 * math.sqrt(2)
"""The SE of the difference of two normal samples' quartiles, in units of IQR / √ESS."""


class FollowingChains(LocalRunner):
    """A runner that gives a task's stored rows in place of its new ones, if they agree."""

    def __init__(self, stored: Snapshot, analyses: Collection[str], tolerance: float) -> None:
        self._stored = stored
        self._analyses, self._tolerance = analyses, tolerance
        self.strayed: set[str] = set()
        """The analyses whose chains took another path."""

    def run(self, jobs: Sequence[Job]) -> Iterator[dict[str, Rows]]:
        for job, fresh in zip(jobs, super().run(jobs), strict=True):
            name = job.analysis.name
            if name in self._analyses and "mcmc" in fresh[FITS.name]["method"]:
                stored = self._stored_rows(job, fresh)
                if self._only_strayed(stored, fresh):
                    self.strayed.add(name)
                    yield stored
                    continue
            yield fresh

    def _stored_rows(self, job: Job, fresh: Mapping[str, Rows]) -> dict[str, Rows]:
        stocks = ", ".join(map(literal, fresh[FITS.name]["stock"]))
        analysis = f"analysis = {literal(job.analysis.name)}"
        tasks = self._stored.rows(TASKS.name, f"{analysis} AND coalesce(stock IN ({stocks}), true)")
        raised = f"_part IN (SELECT part FROM store.parts SEMI JOIN {tasks} USING (version))"
        found: dict[str, Rows] = {}
        for table in (FITS, RAISED, *job.analysis.kind.outputs):
            if self._stored.row_counts[table.name]:
                names = [name for name in table.column_names if name != "analysis"]
                own = raised if table is RAISED else f"{analysis} AND stock IN ({stocks})"
                query = f"SELECT {identifiers(names)} FROM {self._stored.rows(table.name, own)}"
                rows = self._stored.connection.sql(query).to_arrow_table().to_pydict()
                if WORST.name in rows:
                    rows[WORST.name] = [None] * len(rows["stock"])  # A later step marks them.
                found |= {table.name: rows} if rows["stock"] else {}
        return found

    def _only_strayed(self, stored: Mapping[str, Rows], fresh: Mapping[str, Rows]) -> bool:
        old, new = _quartiles(stored), _quartiles(fresh)
        sizes = [n for rows in (stored, fresh) for n in rows.get(FITS.name, {}).get("min_ess", ())]
        if not old or old.keys() != new.keys() or not all(sizes):
            return False
        gaps = [
            max(abs(a - b) for a, b in zip(old[key], new[key], strict=True))
            / max(old[key][2] - old[key][0], new[key][2] - new[key][0])
            for key in old
        ]
        allowed = MOST_ERRORS * _QUARTILE_ERROR / math.sqrt(min(sizes))
        return self._tolerance / 1000 < max(gaps) <= allowed


def _quartiles(tables: Mapping[str, Rows]) -> dict[tuple[Any, ...], tuple[float, ...]]:
    found: dict[tuple[Any, ...], tuple[float, ...]] = {}
    for table in (PARAMETERS, REFERENCE_POINTS, SERIES):
        rows = tables.get(table.name, {})
        columns = (rows.get(name, ()) for name in (*table.key[1:], "q25", "estimate", "q75"))
        for *key, low, middle, high in zip(*columns, strict=True):
            if None not in (low, middle, high) and low < high:
                found[table.name, *key] = low, middle, high
    return found
