"""Bridges two releases: makes their changes one at a time, and shares out each movement.

A change's share is the movement that it makes on top of the changes before it, so the shares add
up to the whole. Where changes interact, the later one gets the interaction.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from ..assets.progress import Progress
from ..warehouse.comparison.estimates import Address, Movement, Value, read_estimates
from ..warehouse.errors import FishwayError
from ..warehouse.integrity.contents import altered_parts
from ..warehouse.releases import library_versions
from ..warehouse.snapshot import Snapshot
from .changes import Change, list_changes
from .diff import Diff, Scope
from .ingredients import Ingredients, stored_ingredients
from .machinery import libraries_used, version_changes
from .scratch import Scratch, scratch_warehouse

CODE = "code and libraries"
_MOST_PAIRS = 15
Values = Mapping[Address, Value | None]


@dataclass(frozen=True)
class Share:
    """What some changes did to one value. They are several where it had none in between."""

    changes: tuple[str, ...]
    old: Value | None
    new: Value | None
    change: float | None
    fraction: float | None
    """Of the whole movement. It is negative for a change that pulled the other way."""


@dataclass(frozen=True)
class Bridge:
    address: Address
    old: Value | None
    new: Value | None
    shares: tuple[Share, ...]


@dataclass(frozen=True)
class Explanation:
    order: tuple[tuple[str, ...], ...]
    """The changes as they were made. Those that could not run alone were made together."""
    notes: tuple[str, ...]
    bridges: tuple[Bridge, ...]


@dataclass(frozen=True)
class _State:
    changes: tuple[str, ...]
    values: Values


def explain_diff(
    old: Snapshot, new: Snapshot, diff: Diff, scope: Scope, progress: Progress
) -> Explanation:
    movements = [*diff.status, *diff.estimates]
    if not movements:
        return Explanation((), (), ())
    # A stored fit may serve again only if this machine would have computed the same.
    drift = version_changes([*libraries_used(old), *libraries_used(new)], library_versions())
    reusing = not drift and not altered_parts(old.connection, "(SELECT part FROM store.parts)")
    with scratch_warehouse(old.connection, reusing=reusing) as scratch:
        builder = _Builder(scratch, stored_ingredients(new), movements, scope, progress)
        states = list(builder.states(stored_ingredients(old)))
    bridges = tuple(_bridge(movement, states) for movement in movements)
    return Explanation(tuple(s.changes for s in states if s.changes), (*builder.notes,), bridges)


class _Builder:
    """Builds only the analyses and transforms whose results moved, and what they read."""

    def __init__(
        self,
        scratch: Scratch,
        goal: Ingredients,
        movements: Sequence[Movement],
        scope: Scope,
        progress: Progress,
    ) -> None:
        self._scratch, self._goal, self._scope, self._progress = scratch, goal, scope, progress
        self._steps = {step for m in movements for step in (m.address.analysis, m.address.table)}
        self._refused: set[Change] = set()
        self.notes: list[str] = []

    def states(self, start: Ingredients) -> Iterator[_State]:
        """The old release as this Fishway computes it, and then the state after each change."""
        self._progress.note("Rebuilding the first release.")
        try:
            yield _State((), self._values(start))
        except FishwayError as error:
            raise FishwayError(f"The first release could not be rebuilt. {error}") from None
        made: list[Change] = []
        waiting = list_changes(start, self._goal)
        while waiting:
            group, values = self._next(start, made, waiting)
            made += group
            waiting = [change for change in waiting if change not in group]
            yield _State(tuple(change.name for change in group), values)

    def _next(
        self, start: Ingredients, made: Sequence[Change], waiting: Sequence[Change]
    ) -> tuple[Sequence[Change], Values]:
        """The first change that can run; failing that, a pair; failing that, all that are left."""
        pairs = [*combinations(waiting, 2)][:_MOST_PAIRS]
        for group in dict.fromkeys([*combinations(waiting, 1), *pairs, tuple(waiting)]):
            names = " with ".join(change.name for change in group)
            self._progress.note(f"Making the change: {names}")
            pieces = tuple(piece for change in (*made, *group) for piece in change.pieces)
            try:
                return group, self._values(start.taking(pieces, self._goal))
            except FishwayError as error:
                reason = str(error).splitlines()[0]
                if len(group) == 1 and group[0] not in self._refused:
                    self._refused.add(group[0])
                    self.notes.append(f"{names} could not run in its turn. {reason}")
        raise FishwayError(f"The second release could not be rebuilt. {reason}")

    def _values(self, ingredients: Ingredients) -> Values:
        project, graph = self._scratch.plan(ingredients, self._steps)
        built = self._scratch.build(project, graph, self._progress)
        return read_estimates(built, self._scope.condition)


def _bridge(movement: Movement, states: Sequence[_State]) -> Bridge:
    """Whatever separates a stored release from its rebuilding is put down to `CODE`."""
    path = [(state.changes or (CODE,), state.values.get(movement.address)) for state in states]
    path.append(((CODE,), movement.new))
    shares: list[Share] = []
    names: tuple[str, ...] = ()
    value = movement.old
    for changes, after in path:
        names += changes
        if after is None and value is not None and movement.new is not None:
            continue  # A fit failed here: these changes share with the one that mends it.
        if after != value:
            shares.append(_share(tuple(dict.fromkeys(names)), value, after, movement.change))
        value, names = after, ()
    return Bridge(movement.address, movement.old, movement.new, tuple(shares))


def _share(
    names: tuple[str, ...], old: Value | None, new: Value | None, whole: float | None
) -> Share:
    if not isinstance(old, float) or not isinstance(new, float):
        return Share(names, old, new, None, None)
    return Share(names, old, new, new - old, (new - old) / whole if whole else None)
