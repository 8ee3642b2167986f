"""The DuckDB warehouse: input schemas, file readers, versions, releases and provenance."""

from .connection import connect
from .errors import FishwayError

__all__ = ["FishwayError", "connect"]
