"""The mutation study: how many of the slips that move a result are refused or named?

Each slip is made in a copy of a clean simulated river, and all copies run as one project.
"""

import argparse
import json
import re
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import slips_rivers as rivers
import xlsxwriter
from commands import save
from slips_kinds import KINDS, NEAR, Kind, Slip

from fishway.assets.plan import plan_run
from fishway.assets.progress import Progress
from fishway.assets.release import Options, publish_release
from fishway.warehouse import connect
from fishway.warehouse.errors import FishwayError

GASPEREAU_SHARE = 0.3
LEAST_MOVE = 0.1
"""An exact count has no interval, so every interval is taken as at least this wide on each side."""
_NUMBERS = """
    SELECT stock, analysis, quantity, 0, estimate, q05, q95 FROM results.reference_points
    UNION ALL
    SELECT stock, analysis, quantity, year, estimate, q05, q95 FROM results.series
    SEMI JOIN results.status USING (stock, analysis)
    WHERE quantity IN ('return_eggs', 'spawner_eggs', 'ssb', 'exploitation_rate')
"""
_LATEST = "SELECT stock, max(year) FROM results.status WHERE zone IS NOT NULL GROUP BY stock"
_FAILED = "SELECT stock, list(analysis) FROM results.fits WHERE NOT converged GROUP BY stock"
_CAVEATS = """
    SELECT DISTINCT source_stock, code, years, source_file FROM results.caveats
    WHERE severity <> 'note'
"""


class Trial(NamedTuple):
    kind: str
    river: str
    slip: Slip


class Outcome(NamedTuple):
    kind: str
    verdict: str
    """refused, named or missed if it moves a result; otherwise harmless."""
    detail: str


def study(root: Path, clean: dict[str, rivers.River], each: int, seed: int) -> list[Outcome]:
    """`clean` has salmon by their way of counting, and rivers whose names start with gaspereau."""
    random = np.random.default_rng(seed)
    trials = [
        trial
        for name, kind in (KINDS | NEAR).items()
        for _ in range(each)
        if (trial := _draw(name, kind, clean, random))
    ]
    outcomes = []
    for is_salmon in (True, False):
        own = {name: river for name, river in clean.items() if _is_salmon(name) == is_salmon}
        if own:
            analyses = rivers.salmon_analyses(tuple(own)) if is_salmon else rivers.MULTINOMIAL
            tried = [trial for trial in trials if trial.river in own]
            outcomes += _try(root / ("salmon" if is_salmon else "gaspereau"), analyses, own, tried)
    return outcomes


def _is_salmon(river: str) -> bool:
    return not river.startswith("gaspereau")


def _draw(
    name: str, kind: Kind, clean: dict[str, rivers.River], random: np.random.Generator
) -> Trial | None:
    """A species, then a column of one of its rivers, and then a row."""
    places = defaultdict(list)
    for river, tables in clean.items():
        for table in sorted(kind.columns.keys() & tables.keys()):
            for column in (each for each in kind.columns[table] if each in tables[table]):
                filled = np.flatnonzero(pd.to_numeric(tables[table][column]) > kind.least)
                if len(filled):
                    places[_is_salmon(river)].append((river, table, column, filled))
    choices = places[random.random() > GASPEREAU_SHARE] or places[True] or places[False]
    if not choices:
        return None
    river, table, column, filled = choices[random.integers(len(choices))]
    rows = clean[river][table].assign(stock="simulated")
    slip = Slip(table, rows, column, int(random.choice(filled)), random)
    kind.make(slip)
    return Trial(name, river, slip)


def _try(
    root: Path, analyses: str, clean: dict[str, rivers.River], trials: list[Trial]
) -> Iterator[Outcome]:
    twins = {name: f"{len(trials) + number:04}" for number, name in enumerate(clean)}
    for name, number in twins.items():
        rivers.write(root, f"simulated_{number}", rivers.named(clean[name], f"simulated_{number}"))
    for number, trial in enumerate(trials):
        _write(root, f"{number:04}", clean[trial.river], trial.slip)
    (root / "fishway.toml").write_text(analyses, encoding="utf-8")
    refused = _run(root)

    numbers, caveats = defaultdict(dict), defaultdict(list)
    with connect(root) as connection:
        for stock, *key, estimate, q05, q95 in connection.execute(_NUMBERS).fetchall():
            numbers[stock][tuple(key)] = estimate, q05, q95
        failed = defaultdict(set, connection.execute(_FAILED).fetchall())
        latest = dict(connection.execute(_LATEST).fetchall())
        for stock, code, years, file in connection.execute(_CAVEATS).fetchall():
            caveats[(stock or "")[-4:]].append((code, set(json.loads(years or "[]")), file or ""))
    assert not refused & set(twins.values()), "a clean river was refused"
    for number, (kind, river, slip) in enumerate(trials):
        own, twin = f"simulated_{number:04}", f"simulated_{twins[river]}"
        moved = _moved(numbers[twin], numbers[own])
        moved = moved or ("the latest status" if latest.get(own) != latest.get(twin) else "")
        codes = _naming(slip, caveats[own[-4:]], caveats[twin[-4:]])
        verdict = "harmless" if not moved else "named" if codes else "missed"
        # A fit that fails stops a run too.
        if own[-4:] in refused or set(failed[own]) - set(failed[twin]):
            verdict = "refused"
        where = f"{own} ({river}) {slip.table}.{slip.column} {sorted(slip.years)[:3]}"
        yield Outcome(kind, verdict, f"{where}: {moved} {codes}")


def _write(root: Path, number: str, river: rivers.River, slip: Slip) -> None:
    stock = f"simulated_{number}"
    rows = slip.rows.assign(stock=slip.rows["stock"] + f"_{number}")
    rivers.write(root, stock, rivers.named(river, stock) | {slip.table: rows})
    if slip.copy is not None:
        rivers.write(root, f"{stock}_mended", rivers.named({slip.table: slip.copy}, stock))
    if not slip.look:
        return
    path = root / "data" / slip.table / f"{stock}.csv"
    path.unlink()
    with xlsxwriter.Workbook(path.with_suffix(".xlsx"), {"strings_to_numbers": True}) as book:
        sheet, cell = book.add_worksheet(), (slip.at + 1, rows.columns.get_loc(slip.column))
        for row, cells in enumerate([rows.columns, *rows.to_numpy()]):
            sheet.write_row(row, 0, cells)
        text = rows.loc[slip.at, slip.column]
        if slip.look == "footnote":
            sheet.write_rich_string(*cell, text, book.add_format({"font_script": 1}), "1")
        elif slip.look == "formula":
            sheet.write_formula(*cell, f"={text}+0")
        elif slip.look == "hidden":
            sheet.set_row(cell[0], options={"hidden": True})
        else:
            sheet.write_row(cell[0], 0, rows.loc[slip.at], book.add_format({"font_strikeout": 1}))


def _run(root: Path) -> set[str]:
    """Take out the copies that a refusal names, until the rest are published."""
    refused: set[str] = set()
    while True:
        try:
            publish_release(root, plan_run(root), Options(allow_partial=True), Progress())
        except FishwayError as error:
            named = set(re.findall(r"ted_(\d{4})", str(error))) - refused
            if not named:
                raise
            refused |= named
            for path in (path for each in named for path in root.glob(f"data/*/*_{each}*")):
                path.unlink()
        else:
            return refused


def _moved(before: dict[tuple, tuple], after: dict[tuple, tuple]) -> str:
    """The first number that left its interval. A reference point that is gone has moved too."""
    for key, (estimate, q05, q95) in sorted(before.items()):
        now = after.get(key, (None,))[0]
        if estimate is None or (now is None and key[-1]):
            continue
        margin = LEAST_MOVE * abs(estimate)
        low = min(estimate - margin, estimate if q05 is None else q05)
        high = max(estimate + margin, estimate if q95 is None else q95)
        if now is None or not low <= now <= high:
            return f"{key[1]} {key[2] or ''} {estimate:.3g} to {now and f'{now:.3g}'}"
    return ""


def _naming(slip: Slip, caveats: list[tuple], clean: list[tuple]) -> list[str]:
    """The new caveats that give the slip's year or, if it is of no one year, its file."""
    codes = set()
    for code, years, file in caveats:
        known = [each for each in clean if each[0] == code]
        if slip.years:
            names = slip.years & years.difference(*(each[1] for each in known))
        else:
            names = file.startswith(f"data/{slip.table}/") and not known
        codes |= {code} if names else set()
    return sorted(codes)


def figures(outcomes: list[Outcome]) -> dict[str, object]:
    counts = Counter(each.verdict for each in outcomes if each.kind in KINDS)
    caught = counts["refused"] + counts["named"]
    by_kind = {
        kind: " ".join(f"{n} {verdict}" for verdict, n in sorted(Counter(own).items()))
        for kind in KINDS | NEAR
        if (own := [each.verdict for each in outcomes if each.kind == kind])
    }
    return {
        "slips": counts.total(),
        **counts,
        "share_caught": caught / (caught + counts["missed"]),
        "share_named_if_not_refused": counts["named"] / (counts["named"] + counts["missed"]),
        "by_kind": by_kind,
        "missed_slips": [f"{o.kind}: {o.detail}" for o in outcomes if o.verdict == "missed"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--each", type=int, default=14, help="slips of each kind")
    parser.add_argument("--seed", type=int, default=1, help="of the rivers and the slips")
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the projects")
    given = parser.parse_args()
    clean = {method: rivers.salmon(method, 30, given.seed) for method in rivers.METHODS}
    clean |= {f"gaspereau_{n}": rivers.gaspereau(100 * given.seed + n) for n in (1, 2)}
    with tempfile.TemporaryDirectory() as folder:
        save("slips", figures(study(given.keep or Path(folder), clean, given.each, given.seed)))


if __name__ == "__main__":
    main()
