"""The science, as pure functions. Nothing here knows of DuckDB or Dagster."""
