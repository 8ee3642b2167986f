"""Writes a release's tables as CSV, Parquet or an Excel workbook."""
