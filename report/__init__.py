"""The HTML report of a release, and its figures as files."""

from .writing import save_figures, write_report

__all__ = ["save_figures", "write_report"]
