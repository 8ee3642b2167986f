"""A project in Dagster: its assets, its instance, and the server."""
