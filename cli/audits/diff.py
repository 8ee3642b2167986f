"""The difference between two releases, and its explanation, in words."""

from collections.abc import Iterator, Mapping, Sequence

from ...audits.diff import Diff
from ...audits.explain import CODE, Bridge, Explanation, Share
from ...audits.machinery import VersionChange
from ...warehouse.comparison.estimates import Address, Movement
from ..tables import shown
from .words import first_of, moved, release_name, section, table_change


def diff_lines(diff: Diff, explanation: Explanation | None, most: int) -> Iterator[str]:
    bridges = {bridge.address: bridge for bridge in explanation.bridges} if explanation else {}
    parts = {
        "Files": first_of([_came_or_went(each) for each in diff.files], most),
        "Input rows": [line for each in diff.input_rows for line in table_change(each, most)],
        "Settings": first_of([_versions(each) for each in diff.settings], most),
        "Code": first_of([_came_or_went(each) for each in diff.code], most),
        "Libraries": [_versions(each) for each in diff.libraries],
        "Computed tables": [line for each in diff.tables for line in table_change(each, most)],
        "The changes, in the order in which they were made": list(_order(explanation)),
        "Status": list(_movements(diff.status, bridges, most)),
        "Estimates": list(_movements(diff.estimates, bridges, most)),
    }
    yield f"From {release_name(diff.old)} to {release_name(diff.new)}"
    for title, lines in parts.items():
        yield from section(title, lines)
    if not any(parts.values()):
        yield from ("", "Nothing differs.")
    elif not diff.status:
        yield from (
            "",
            f"No {'status zone' if diff.estimates else 'estimate or status zone'} moved.",
        )


def _came_or_went(change: VersionChange) -> str:
    verb = "added" if change.old is None else "removed" if change.new is None else "changed"
    return f"{change.name} {verb}"


def _versions(change: VersionChange) -> str:
    old, new = ("(not set)" if value is None else value for value in (change.old, change.new))
    return f"{change.name}: {old} → {new}"


def _order(explanation: Explanation | None) -> Iterator[str]:
    if explanation is None or not explanation.bridges:
        return
    yield from (f"{n}. {' with '.join(names)}" for n, names in enumerate(explanation.order, 1))
    yield from explanation.notes
    left = sum(any(CODE in s.changes for s in bridge.shares) for bridge in explanation.bridges)
    yield (
        f"In {left:,} of {len(explanation.bridges):,} movements, a share is left for {CODE}."
        if left
        else f"They account for every movement: nothing is left for {CODE}."
    )


def _movements(
    movements: Sequence[Movement], bridges: Mapping[Address, Bridge], most: int
) -> Iterator[str]:
    for each in movements[:most]:
        size = "" if each.change is None else _signed(each.change)
        size += "" if each.relative_change is None else f", {each.relative_change * 100:+.3g}%"
        yield f"{_address(each.address)}: {moved(each.old, each.new)}" + f"  ({size})" * bool(size)
        if each.address in bridges:
            yield from map(_share, bridges[each.address].shares)
    yield from first_of([], most, len(movements[most:]))


def _address(address: Address) -> str:
    when = "" if address.year is None else f" {address.year}"
    parts = (address.analysis, address.stock, address.quantity + when, address.other_keys)
    return ", ".join(filter(None, parts))


def _share(share: Share) -> str:
    names = " with ".join(share.changes)
    if share.change is None:
        return f"    {moved(share.old, share.new)}  by {names}"
    fraction = "" if share.fraction is None else f"{share.fraction:.1%}"
    return f"    {_signed(share.change):>14} {fraction:>8}  {names}"


def _signed(number: float) -> str:
    return f"{'+' * (number > 0)}{shown(number)}"
