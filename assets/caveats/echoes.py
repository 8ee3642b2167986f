"""One cause gives one caveat: what a later step can only see the effect of is not said again."""

from collections import defaultdict
from collections.abc import Sequence

from ...models.caveats import Caveat
from .travel import Raised

_NO_RUN = ("run_unknown", "latest_run_unknown", "run_half_known", "run_skips_year")
_BESIDE_NO_RUN = ("outside_the_runs", "catches_after_runs", "samples_without_run")
EFFECTS = {
    "count_missing": (*_NO_RUN, *_BESIDE_NO_RUN),
    "counts_start_later": _BESIDE_NO_RUN,
    "rows_quarantined": (*_NO_RUN, *_BESIDE_NO_RUN),
    "run_without_effort": _NO_RUN,
    "run_without_trap_count": _NO_RUN,
    "latest_run_unknown": _BESIDE_NO_RUN,
    "run_unknown": _BESIDE_NO_RUN,
    "run_skips_year": _BESIDE_NO_RUN,
    "run_half_known": _BESIDE_NO_RUN,
    "landings_unknown": ("years_outside_landings",),
    "ages_incomplete": ("table_unread",),
}
"""For a cause's code, the codes of its effects in the same stock and years."""
# A sample that is left out takes no run away.
_NO_CAUSES = ("raw.age_samples", "raw.length_frequencies", "raw.indices")


def without_echoes(found: Sequence[Raised]) -> list[Raised]:
    """An effect is dropped only if causes that are at least as severe name each of its years."""
    explained: dict[tuple[str | None, ...], dict[int, int]] = defaultdict(dict)
    for origin, cause, _ in found:
        for code in EFFECTS.get(cause.code, ()) if origin not in _NO_CAUSES else ():
            ranks = explained[_key(code, cause)]
            ranks |= {year: max(ranks.get(year, 0), cause.severity.rank) for year in cause.years}

    def is_echo(each: Raised) -> bool:
        effect = each.caveat
        ranks = explained.get(_key(effect.code, effect), {})
        return min((ranks.get(y, -1) for y in effect.years), default=-1) >= effect.severity.rank

    return [each for each in found if not is_echo(each)]


def _key(code: str, caveat: Caveat) -> tuple[str | None, ...]:
    """Any table may be unread, so there the file must agree too."""
    return code, caveat.stock, caveat.source_file if code == "table_unread" else None
