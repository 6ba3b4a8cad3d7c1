"""Sizes above which input is refused. Each lies well above real use and is listed in docs/case.md."""

MAX_GRAINS = 300_000
MAX_STEPS = 100_000
MAX_RUNS = 1_000_000
MAX_CASE_BYTES = 2**20
MAX_CSV_BYTES = 64 * 2**20
MAX_TABLE_LINES = 1_000_000  # with blank ones and comments
MAX_TABLE_LINE_LENGTH = 100_000
MAX_DUMP_BYTES = 256 * 2**20
MAX_WORKBOOK_BYTES = 256 * 2**20  # unpacked
MAX_WORKBOOK_CELLS = 5_000_000  # from A1 to the last entry, over all sheets
MAX_DECK_FILE_BYTES = 2**30
