"""The Dagster graph, and the analyses that wire tables to models."""
