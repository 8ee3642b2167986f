"""What a project's own files are called."""

CONFIGURATION_FILE = "fishway.toml"
WAREHOUSE_FILE = "assessment.duckdb"
REPORT_FILE = "report.html"
STATE_FOLDER = ".fishway"
"""The working copy and the lock. It is safe to delete."""
