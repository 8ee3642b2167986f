"""Checks across files, on the complete `raw` tables. Each stock is judged by its own rows."""
