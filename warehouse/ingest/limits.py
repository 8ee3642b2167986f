"""The largest inputs that are read. Past them a file is refused before it can fill the memory."""

FILE_BYTES = 2_000_000_000
COLUMNS = 2_000
CELL_CHARACTERS = 32_767
UNPACKED_BYTES = 1_000_000_000
SHEET_CELLS = 50_000_000
PARQUET_CELLS = 200_000_000
TOML_CHARACTERS = 2_000_000
TOML_DEPTH = 16
TOML_WORD = 300
# A small file can stand for a huge table. So, beyond a size that is free, a file may grow only so
# much for each of its own bytes: what is free, and what each byte adds.
UNPACKING = 50_000_000, 200
CHARACTERS = 100_000_000, 200
CELLS = 2_000_000, 20
PADDED_CELLS = 10_000_000, 4
HEADER_SEARCH_ROWS = 100
LISTED_PROBLEMS = 500
