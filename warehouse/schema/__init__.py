"""The schema registry: every table that a file or an analysis fills is declared here once.

Validation, Dagster's checks, column comments and the reference pages all come from it.
"""

import importlib
import pkgutil
from collections.abc import Mapping
from functools import cache

from .spec import Table


@cache
def input_tables() -> Mapping[str, Table]:
    """Every `raw` table that a module of this package declares, by its name without the schema."""
    found: dict[str, Table] = {}
    for module in pkgutil.iter_modules(__path__):
        for value in vars(importlib.import_module(f"{__name__}.{module.name}")).values():
            if isinstance(value, Table) and value.schema == "raw":
                found[value.short_name] = value
    return dict(sorted(found.items()))
