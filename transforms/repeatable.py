"""Makes a query's sums independent of the order in which DuckDB meets the rows.

Floating-point addition depends on order, and DuckDB's order depends on threads and on the other
stocks' rows. A last digit that wandered would give a river a new version, and a Markov chain
another path. So `sum(x)` runs as `sum(x ORDER BY x)`.
"""

from collections.abc import Sequence

import sqlglot
from sqlglot.tokenizer_core import Token, TokenType

from .query import DIALECT

_ORDER_DEPENDENT = frozenset(
    """
    sum fsum kahan_sum sumkahan avg mean favg product
    stddev stddev_samp stddev_pop variance var_samp var_pop sem corr covar_pop covar_samp
    regr_slope regr_intercept regr_r2 skewness kurtosis
    """.split()  # noqa: SIM905
)


def repeatable(sql: str) -> str:
    """The text as written, but for the added orderings and without a closing semicolon."""
    tokens = [t for t in sqlglot.tokenize(sql, DIALECT) if t.token_type != TokenType.SEMICOLON]
    return _rewrite(sql, tokens, start=0)


def _rewrite(sql: str, tokens: Sequence[Token], start: int) -> str:
    pieces, index = [], 0
    while index < len(tokens) - 2:
        if not _opens_aggregate(tokens, index):
            index += 1
            continue
        close = _closing(tokens, index + 1)
        arguments = tokens[index + 2 : close]
        if arguments and TokenType.ORDER_BY not in {token.token_type for token in arguments}:
            distinct = arguments[0].token_type == TokenType.DISTINCT
            values = _rewrite(sql, arguments[distinct:], arguments[distinct].start)
            pieces += [sql[start : arguments[distinct].start], f"{values} ORDER BY {values}"]
            start, index = arguments[-1].end + 1, close
        else:
            index += 1
    return "".join(pieces) + sql[start : tokens[-1].end + 1]


def _opens_aggregate(tokens: Sequence[Token], index: int) -> bool:
    """Whether this is such a call, rather than a table of that name with its columns."""
    name, bracket = tokens[index : index + 2]
    if name.token_type != TokenType.VAR or bracket.token_type != TokenType.L_PAREN:
        return False
    if name.text.lower() not in _ORDER_DEPENDENT:
        return False
    close = _closing(tokens, index + 1)
    before = tokens[index - 1].token_type if index else None
    inside = [token.token_type for token in tokens[index + 2 : close]]
    after = [token.token_type for token in tokens[close + 1 : close + 3]]
    return not (
        before in (TokenType.ALIAS, TokenType.DOT)
        or inside == [TokenType.NUMBER]
        or after == [TokenType.ALIAS, TokenType.L_PAREN]
    )


def _closing(tokens: Sequence[Token], opening: int) -> int:
    depth = 0
    for index in range(opening, len(tokens)):
        kind = tokens[index].token_type
        depth += (kind == TokenType.L_PAREN) - (kind == TokenType.R_PAREN)
        if depth == 0:
            return index
    raise ValueError("a bracket is not closed")
