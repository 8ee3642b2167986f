"""Makes the files of a project of simulated salmon rivers, with the truth beside them."""

import csv
import io
import tomllib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field, ValidationError

from ..analyses.salmon.life_cycle import LifeCycleSettings, NotNegative, Positive
from ..models.recruitment.curves import Curve
from ..models.recruitment.limit import limit_if_known
from ..models.salmon.life_cycle import History, LifeCycle, simulate
from ..models.salmon.monitoring import (
    SIZE_GROUPS,
    Programme,
    Record,
    Survey,
    adult_runs,
    smolt_runs,
)
from ..warehouse.errors import FishwayError
from ..warehouse.project_files import CONFIGURATION_FILE
from ..warehouse.schema import input_tables
from ..warehouse.wording import suggestion

_TRUTH = "truth"


class SimulationSettings(LifeCycleSettings):
    """The life cycle, and how the river is monitored."""

    sea_survival: float = Field(default=0.04, gt=0, lt=1)
    """The median survival of smolts in their first year at sea."""
    effort_scale: NotNegative = 1.5
    """Multiplies the fishing effort."""
    first_year: int = Field(default=1971, ge=1000, le=8000)
    """The first year of the records."""
    aged_fish: int = Field(default=200, ge=1)
    """Fish aged each year, of each size group and of the smolts."""
    supplied_cv: NotNegative = 0.10
    """The standard deviation of the logarithm of a supplied estimate of returns."""
    fence_days: int = Field(default=12, ge=2, le=200)
    """The length of the run at a fence."""
    trap_efficiency: float = Field(default=0.12, gt=0, lt=1)
    """The median share of the adults that each of two traps catches."""
    smolt_trap_efficiency: float = Field(default=0.03, gt=0, lt=1)
    """The median share of the smolts that their trap catches."""
    efficiency_sd: NotNegative = 0.25
    """The standard deviation, over years, of the logit of a trap's efficiency."""
    rod_days_per_effort: Positive = 1000
    """Rod days in a unit of effort."""
    catchability_sd: NotNegative = 0.15
    """The standard deviation, over years, of the logarithm of catchability per rod day."""
    calibration_years: int = Field(default=12, ge=2)
    """Years with a supplied estimate, on a river assessed from angling effort."""
    missed_share: float = Field(default=0.1, ge=0, lt=1)
    """The chance that a fence misses a day, that a year has no marks, and that it has no ages."""


class Design(NamedTuple):
    """Each of `methods` gets `replicates` rivers of `years` years."""

    methods: Sequence[str]
    replicates: int
    years: int
    seed: int


def read_settings(assignments: Sequence[str]) -> SimulationSettings:
    """The settings that `--set NAME=VALUE` gives, each value written as in TOML."""
    values, names = {}, SimulationSettings.model_fields
    for assignment in assignments:
        name, _, value = (part.strip() for part in assignment.partition("="))
        if name not in names:
            raise FishwayError(f"--set {name}: unknown parameter.{suggestion(name, names)}")
        try:
            values[name] = tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            raise FishwayError(f"--set {name}: give a number, or a list in brackets.") from None
    try:
        return SimulationSettings.model_validate(values)
    except ValidationError as error:
        problem = error.errors()[0]
        where = " ".join(["--set", *map(str, problem["loc"][:1])])
        raise FishwayError(f"{where}: {problem['msg'].removeprefix('Value error, ')}.") from None


def simulated_files(settings: SimulationSettings, design: Design) -> dict[Path, bytes]:
    cycle = settings.life_cycle()
    programme = Programme(**settings.model_dump(include=set(Programme.__dataclass_fields__)))
    tables: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for method in dict.fromkeys(design.methods):
        for replicate in range(1, design.replicates + 1):
            stock = f"simulated_salmon_{method}" + (f"_{replicate:04}" * (design.replicates > 1))
            # A river's numbers do not depend on which others are simulated beside it.
            rng = np.random.default_rng([design.seed, replicate, *method.encode()])
            history = simulate(
                cycle, design.years, settings.sea_survival, settings.effort_scale, rng
            )
            for table, row in (
                *Survey(cycle, programme, method, rng).records(history),
                *_assumptions(cycle, method),
                *_truth(cycle, history, settings.first_year),
            ):
                tables[table].append({"stock": stock} | row)

    files = {Path("truth.csv"): _csv(tables.pop(_TRUTH), ("stock", "year", "quantity", "value"))}
    for table, rows in tables.items():
        files[_path(table)] = _csv(rows, input_tables()[table].column_names)
    files[Path(CONFIGURATION_FILE)] = _configuration(sorted(tables), design.methods).encode()
    return files


def true_lrp(cycle: LifeCycle) -> float | None:
    """The eggs per 100 m² at which smolts fall short of half their maximum one year in four."""
    curve = Curve.from_capacity("beverton_holt", cycle.alpha, cycle.r_max, cycle.sigma)
    limit = float(limit_if_known(curve, 0.25))
    return limit if np.isfinite(limit) else None


def _assumptions(cycle: LifeCycle, method: str) -> Iterator[Record]:
    lrp = true_lrp(cycle)
    yield Record(
        "stocks",
        {
            "species": "Atlantic salmon",
            "wetted_area_m2": cycle.wetted_area_m2,
            "lrp_eggs": lrp and round(lrp * cycle.habitat_units),
        },
    )
    missed_days = "interpolate" if method == "fence" else None
    yield Record(
        "return_methods", {"life_stage": "adult", "method": method, "missed_days": missed_days}
    )
    yield Record("return_methods", {"life_stage": "smolt", "method": "chapman"})
    for size, eggs in zip(SIZE_GROUPS, (cycle.eggs_small, cycle.eggs_large), strict=True):
        yield Record("fecundity", {"size_group": size, "eggs_per_fish": eggs})
    for stage in ("adult", "smolt"):
        yield Record("sample_rules", {"life_stage": stage, "rule": "neighbours", "years": 1})
    yield Record("year_class_rules", {"min_completeness": 0.99})


def _truth(cycle: LifeCycle, history: History, first_year: int) -> Iterator[Record]:
    series = {
        **dict(zip(SIZE_GROUPS, adult_runs(history).T, strict=True)),
        "smolts": smolt_runs(history),
        "return_eggs": history.returns.sum(axis=1) @ cycle.eggs_by_stage,
        "spawner_eggs": history.spawner_eggs,
        "year_class_smolts": history.cohort_smolts,
        "year_class_eggs": history.cohort_eggs,
    }
    for quantity, values in series.items():
        for year, value in enumerate(values.tolist(), first_year):
            yield Record(_TRUTH, {"year": year, "quantity": quantity, "value": round(value)})


def _path(table: str) -> Path:
    return Path("data", "simulated", f"salmon_{table}.csv")


def _csv(rows: list[dict[str, Any]], order: Sequence[str]) -> bytes:
    given = {name for row in rows for name in row}
    text = io.StringIO()
    columns = [name for name in order if name in given]
    writer = csv.DictWriter(text, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


def _configuration(tables: Sequence[str], methods: Sequence[str]) -> str:
    blocks = ["# Simulated salmon rivers. truth.csv holds what truly happened in them."]
    blocks += [
        f'[sources.salmon_{table}]\ntable = "{table}"\npath = "{_path(table).as_posix()}"\n'
        'kind = "simulated"'
        for table in tables
    ]
    blocks += [
        f'[analyses.{model}]\nmodel = "{model}"'
        for model in ("mark_recapture", "angling_effort")
        if model in methods
    ]
    blocks.append(Path(__file__).with_name("simulated.toml").read_text(encoding="utf-8"))
    return "\n\n".join(blocks)
