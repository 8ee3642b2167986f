"""The largest inputs that are read. Past them a file is refused before it can fill the memory."""

FILE_BYTES = 2_000_000_000
COLUMNS = 2_000
CELL_CHARACTERS = 32_767
UNPACKED_BYTES = 1_000_000_000
SHEET_CELLS = 50_000_000
PARQUET_CELLS = 200_000_000
HEADER_SEARCH_ROWS = 100
LISTED_PROBLEMS = 500
