"""Open inputs, and group their sheets so that those with one layout are handled together."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..errors import FishwayError
from ..project_files import CONFIGURATION_FILE
from ..schema.spec import Table
from ..wording import fold
from .corrections import Applied, correct
from .files.opening import assumption_sheet, open_file
from .files.sheet import Sheet
from .header import JOINED, Header
from .inputs import Input, Recipe, parse_recipe
from .plan import Plan, UnmappedError, make_plan, wanted_names
from .scratch import Scratch
from .settings import Source
from .suggestion import mistaken_columns, suggest_block


@dataclass
class Batch:
    name: str
    """The name of the source, for messages."""
    source: Source
    plan: Plan
    joined: Sheet | None
    sheets: list[Sheet] = field(default_factory=list)
    inputs: list[int] = field(default_factory=list)
    """Each sheet's input, by its index."""


class Opener:
    def __init__(self, table: Table, scratch: Scratch) -> None:
        self.table, self.scratch = table, scratch
        self.batches: dict[object, Batch] = {}
        self.corrections: list[tuple[int, Applied]] = []
        self.problems: list[tuple[str, str]] = []
        """Each with its input's name."""
        self._joined: dict[object, tuple[Sheet, list[Applied]]] = {}
        self._suggested = False

    def open_all(self, inputs: Sequence[Input]) -> None:
        for number, input in enumerate(inputs):
            try:
                self._open(number, input)
            except FishwayError as error:
                self.problems.append((input.name, str(error)))

    def _open(self, number: int, input: Input) -> None:
        recipe = parse_recipe(input.settings)
        source = recipe.source
        try:
            wanted = wanted_names(source, self.table)
        except FishwayError as error:
            raise FishwayError(f"{CONFIGURATION_FILE}, sources.{input.source}: {error}") from error
        if input.files:
            sheets = open_file(input.files[0], source, wanted)
        else:
            sheets = [assumption_sheet(recipe.rows, self.table)]
        sheets, applied = correct(sheets, recipe.corrections, source, self.scratch)
        joined, applied_there = self._open_joined(input, recipe, wanted)
        self.corrections += [(number, each) for each in (*applied, *applied_there)]
        for sheet in sheets:
            layout = (
                input.source,
                input.settings,
                sheet.header,
                bool(sheet.delimiter),
                input.files[1:],
            )
            if layout not in self.batches:
                plan = self._plan(input, source, sheet, joined)
                self.batches[layout] = Batch(input.source, source, plan, joined)
            self.batches[layout].sheets.append(sheet)
            self.batches[layout].inputs.append(number)

    def _open_joined(
        self, input: Input, recipe: Recipe, wanted: frozenset[str]
    ) -> tuple[Sheet | None, list[Applied]]:
        join = recipe.source.join
        if join is None:
            return None, []
        key = input.settings, input.files[1]
        if key not in self._joined:
            names = {name.removeprefix(fold(JOINED)) for name in wanted}
            sheets = open_file(input.files[1], join, names | set(map(fold, join.on.values())))
            if len(sheets) > 1:
                raise FishwayError(f"{input.files[1].name}: join.sheet must name one sheet.")
            own = input.files[1].name != input.name
            corrections = recipe.corrections if own else []
            sheets, applied = correct(sheets, corrections, recipe.source, self.scratch)
            self._joined[key] = sheets[0], applied
        return self._joined[key]

    def _plan(self, input: Input, source: Source, sheet: Sheet, joined: Sheet | None) -> Plan:
        where = sheet.place + (f", row {sheet.header_row}" if sheet.header_row else "")
        try:
            plan = make_plan(
                source, self.table, Header(sheet.header, joined.header if joined else ())
            )
            if not source.maps_columns:
                _refuse_mistaken_columns(plan, self.table)
        except UnmappedError as error:
            block = ""
            if not self._suggested and not source.maps_columns and input.files:
                block, self._suggested = suggest_block(sheet, self.table), True
            raise FishwayError(f"{where}: {error}{block}") from error
        except FishwayError as error:
            raise FishwayError(f"{where} (source {input.source}): {error}") from error
        return plan


def _refuse_mistaken_columns(plan: Plan, table: Table) -> None:
    """To pass over `relased`, or `count` where `fish` defaults to 1, would give wrong numbers."""
    questions = [
        f"{name} is not a column of {table.short_name}. Is it {meant}? "
        for name, meant in mistaken_columns(plan, table).items()
    ]
    if questions:
        advice = "If so, rename or map it; if not, list it under ignore in a source."
        raise UnmappedError("".join(questions) + advice)
