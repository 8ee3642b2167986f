"""The DuckDB warehouse: input schemas, file readers, versions, releases and provenance."""
