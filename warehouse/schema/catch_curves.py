"""Total mortality that was estimated elsewhere."""

from .common import STOCK, YEAR
from .spec import Column, Table

TOTAL_MORTALITY = Table(
    "raw.total_mortality",
    "One row is a supplied estimate of a year's instantaneous total mortality of adults.",
    (
        STOCK,
        YEAR,
        Column("z", "DOUBLE", "The estimate.", "per year", minimum=0, usual=(0.02, 6)),
        Column("z_se", "DOUBLE", "Its standard error.", "per year", minimum=0, error_of="z"),
    ),
    key=("stock", "year"),
)
