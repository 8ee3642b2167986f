"""The verification of a release, in words."""

from collections.abc import Iterator

from ...audits.findings import Cause, Finding, Verification
from ...warehouse.wording import counted
from .words import first_of, release_name, table_change

_MOST = 10
_CAUSES = {
    Cause.altered: "altered by hand",
    Cause.libraries: "other library versions",
    Cause.code: "a change in Fishway's code",
    Cause.unexplained: "rewritten along with its hashes, or a fit that is not repeatable",
}


def verification_lines(found: Verification, tolerance: float) -> Iterator[str]:
    # Where the list of releases is itself altered, only the name that was asked for is known.
    name = release_name(found.release) if "tag" in found.release else "the warehouse"
    if found.tables_compared:
        yield (
            f"Rebuilt {name} from its stored files and settings, and compared "
            f"{counted(found.rows_compared, 'row')} of {counted(found.tables_compared, 'table')}."
        )
    libraries = ", ".join(f"{each.name} {each.old} → {each.new}" for each in found.libraries)
    if "tag" in found.release:
        yield f"Library versions: {libraries or 'the same'}."
    if found.same_code is not None:
        steps = (
            "the file reader" if s.startswith("raw.") else s for s in found.steps_with_new_code
        )
        names = first_of([*dict.fromkeys(steps)], _MOST)
        listed = f" in {', '.join(names)}" if names else ""
        yield f"Fishway's code: {'the same' if found.same_code else 'different'}{listed}."
    if found.new_tables:
        yield f"This Fishway also fills {', '.join(found.new_tables)}, which the release lacks."
    if found.within_monte_carlo_error:
        yield (
            f"The chains of {', '.join(found.within_monte_carlo_error)} took another path, as they "
            "do on another processor. Their estimates agree within Monte Carlo error, so the "
            "rebuilding went on from the stored ones."
        )
    for finding in found.findings:
        yield ""
        yield from _finding(finding)
    yield ""
    if found.findings:
        yield f"Not verified: {name} has {counted(len(found.findings), 'difference')}."
    elif found.rows_within_tolerance:
        close = counted(found.rows_within_tolerance, "row")
        yield f"Verified: {close} agree to within {tolerance:g} of their values, the rest exactly."
    elif found.within_monte_carlo_error:
        yield "Verified: but for those chains, the rebuilt tables are identical to the stored ones."
    else:
        yield "Verified: the rebuilt tables are identical to the stored ones."


def _finding(finding: Finding) -> Iterator[str]:
    yield f"{finding.subject}: {', or '.join(_CAUSES[cause] for cause in finding.causes)}."
    yield from (f"  {line}" for line in finding.message.splitlines())
    if finding.change:
        counts, *rows = table_change(finding.change, _MOST)
        yield f"  From the stored rows to those rebuilt, {counts.partition(': ')[2]}:"
        yield from (f"  {row}" for row in rows)
