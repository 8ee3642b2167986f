"""A run: the graph, its steps, the release, and Dagster."""
