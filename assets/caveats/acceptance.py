"""An [[accept]] of fishway.toml."""

from collections.abc import Iterable

from pydantic import Field

from ...analyses.contract.analysis import Block
from ...models.caveats import Caveat
from ...warehouse.patterns import matching


class Acceptance(Block):
    """Records that someone has weighed a caveat. It stays in `results.caveats`, marked."""

    code: str
    """The caveat's code."""
    stock: str = "*"
    """The stock; `*` matches any text. The default is every stock."""
    reason: str = Field(pattern=r"\S")
    """Why the results can be used all the same."""
    years: tuple[int, ...] | None = None
    """The years that were weighed. If the caveat comes to name another, it is open again."""

    def covers(self, caveat: Caveat, stocks: Iterable[str | None]) -> bool:
        """`stocks` are the one that it was raised for, and the one that it has reached."""
        return (
            self.code == caveat.code
            and bool(matching(self.stock, [stock or "" for stock in stocks]))
            and (self.years is None or set(caveat.years) <= set(self.years))
        )
