"""A source's SQL expressions: checked, and bound to a file's columns.

An expression sees one row and nothing else. No other file, table, clock or random number is in
reach, so lineage is complete and a release can be computed again.
"""

import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import sqlglot
from sqlglot import TokenType, exp
from sqlglot.errors import SqlglotError

from ..errors import FishwayError
from .header import JOINED, Header

READERS = ("number", "try_number", "day_of")
FUNCTIONS = (
    *READERS,
    *"""abs cast ceil coalesce concat concat_ws contains date_diff day dayofyear ends_with exp floor
    greatest if ifnull least left length ln log10 lower lpad ltrim make_date month nullif pow power
    regexp_extract regexp_full_match regexp_matches regexp_replace replace right round rpad rtrim
    sign split_part sqrt starts_with strip_accents strptime substr substring trim trunc try_cast
    try_strptime upper week year""".split(),  # noqa: SIM905
)
_BEFORE_BRACKETS = {"and", "or", "not", "in", "when", "then", "else", "case", "between", "like"}
_BEFORE_BRACKETS |= {"ilike", "from", "interval", "decimal"}
_NOT_OF_ONE_ROW = (
    exp.Query,
    exp.Subquery,
    exp.Table,
    exp.Window,
    exp.Star,
    exp.Placeholder,
    exp.Parameter,
    exp.PositionalColumn,
    exp.Alias,
    exp.AtTimeZone,
)
_ARITHMETIC = (exp.Add, exp.Sub, exp.Mul, exp.Div, exp.IntDiv, exp.Mod, exp.Neg, exp.Pow)
_OF_NUMBERS = (*_ARITHMETIC, exp.Abs, exp.Round, exp.Floor, exp.Ceil, exp.Ln, exp.Exp, exp.Sqrt)
_OF_DATES = (exp.Year, exp.Month, exp.Day, exp.Week, exp.DayOfYear)
_ORDERINGS = (exp.GT, exp.GTE, exp.LT, exp.LTE, exp.Between, exp.Greatest, exp.Least)
_EQUALITIES = (exp.EQ, exp.NEQ, exp.In, exp.NullSafeEQ, exp.NullSafeNEQ, exp.Nullif)


@dataclass(frozen=True)
class Expression:
    written: str
    setting: str
    sql: str
    """The expression on columns named `{form}_{index}`."""
    cells: tuple[tuple[int, str], ...]
    """The columns that it reads: each one's index, and `text` or one of `READERS`."""


def bind(written: str, setting: str, header: Header) -> Expression:
    tree = _parse(written, setting).copy()
    cells = []
    for column, (form, replaced) in [(each, _form(each)) for each in tree.find_all(exp.Column)]:
        index = header.index(_name(column), setting)
        cells.append((index, form))
        bound: exp.Expr = exp.column(f"{form}_{index}")
        if form == "text" and isinstance(column.parent, (*_EQUALITIES, exp.Like, exp.Case)):
            bound = exp.paren(exp.Collate(this=bound, expression=exp.var("NOCASE.NOACCENT")))
        replaced.replace(bound)
    for call in tree.find_all(exp.Anonymous):
        if call.name.lower() in READERS:
            raise FishwayError(f"in {setting}, {call.name}() takes one column's name.")
    return Expression(written, setting, tree.sql("duckdb"), tuple(dict.fromkeys(cells)))


def named_columns(written: str, setting: str) -> list[str]:
    return [_name(column) for column in _parse(written, setting).find_all(exp.Column)]


def _name(column: exp.Column) -> str:
    parts = ".".join(part.name for part in column.parts)
    return JOINED + column.name if column.table.lower() == "joined" else parts


def _form(column: exp.Column) -> tuple[str, exp.Expr]:
    """How a column is read, and the part of the tree that stands for it."""
    parent = column.parent
    if isinstance(parent, exp.Anonymous) and len(parent.expressions) == 1:
        return (parent.name.lower(), parent) if parent.name.lower() in READERS else ("text", column)
    node: exp.Expr = column
    while parent is not None and any(each is node for each in _results(parent)):
        if any(each.is_number for each in _results(parent)):
            return "number", column
        node, parent = parent, parent.parent
    if isinstance(parent, exp.Cast) and parent.to.is_type(*exp.DataType.NUMERIC_TYPES):
        return "try_number" if isinstance(parent, exp.TryCast) else "number", column
    if isinstance(parent, _OF_NUMBERS):
        return "number", column
    if isinstance(parent, _OF_DATES) or _is_date(parent):
        return "day_of", column
    if isinstance(parent, _ORDERINGS + _EQUALITIES):
        operands = list(parent.iter_expressions())
        if any(map(_is_date, operands)):
            return "day_of", column
        # As text, "9" would be greater than "10".
        words = any(each.is_string and not each.name.isdigit() for each in operands)
        if any(each.is_number for each in operands) or (
            isinstance(parent, _ORDERINGS) and not words
        ):
            return "number", column
    return "text", column


def _results(node: exp.Expr) -> list[exp.Expr]:
    """The values that a node passes on as they are, such as the branches of a CASE."""
    if isinstance(node, exp.Paren | exp.Coalesce):
        return list(node.iter_expressions())
    if isinstance(node, exp.If):
        return [each for each in (node.args["true"], node.args.get("false")) if each]
    if isinstance(node, exp.Case):
        branches = [*node.args["ifs"], *(each.args["true"] for each in node.args["ifs"])]
        return [each for each in (*branches, node.args.get("default")) if each]
    return []


def _is_date(node: exp.Expr | None) -> bool:
    if isinstance(node, exp.Cast):
        return node.to.is_type("date")
    if isinstance(node, exp.Anonymous):
        return node.name.lower() == "day_of"
    return node is not None and node.is_string and bool(re.fullmatch(r"\d{4}-\d+-\d+", node.name))


@lru_cache(maxsize=1024)
def _parse(written: str, setting: str) -> exp.Expr:
    try:
        tokens = sqlglot.tokenize(written, "duckdb")
        parsed = sqlglot.parse(written, "duckdb")
    except (SqlglotError, RecursionError) as error:
        details = getattr(error, "errors", None)
        near = f", near {details[0]['highlight']!r}" if details else ""
        raise FishwayError(f"{setting} is not valid SQL{near}: {written}") from None
    tree = parsed[0] if len(parsed) == 1 else None
    if not isinstance(tree, exp.Condition) or tree.find(*_NOT_OF_ONE_ROW):
        raise FishwayError(f"{setting} must be one expression on the cells of one row: {written}")
    called = [
        name.text.lower()
        for name, after in pairwise(tokens)
        if after.token_type == TokenType.L_PAREN and name.text[-1:].isalnum()
    ]
    # These need no brackets: current_date, localtime, and types that follow the time zone.
    called += [
        type(node).__name__
        for node in tree.find_all(exp.Func)
        if node.key.startswith(("current", "local", "session"))
    ]
    called += [node.sql("duckdb") for node in tree.find_all(exp.DataType) if "TZ" in node.this.name]
    for name in called:
        if name not in FUNCTIONS and name not in _BEFORE_BRACKETS:
            raise FishwayError(
                f"{setting} cannot use {name}: an expression must give the same answer from the "
                f"same row every time. The functions are {', '.join(sorted(FUNCTIONS))}."
            )
    return exp.paren(tree)
