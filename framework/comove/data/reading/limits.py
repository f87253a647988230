"""Sizes past which reading is refused at once, and not left to exhaust memory."""

from comove.contract import LimitError

MAX_FILE_BYTES = 500_000_000
MAX_WORKBOOK_BYTES = 1_000_000_000
MAX_COLUMNS = 10_000
MAX_CELLS = 50_000_000


def check_bytes(size: int, limit: int, what: str) -> None:
    """Refuse ``what`` if it is larger than ``limit``."""
    if size > limit:
        raise LimitError(
            f"{what} is larger than the limit of {limit / 1e6:,.0f} MB. "
            "Keep only the rows and columns that you need."
        )


def check_shape(rows: int, columns: int) -> None:
    """Refuse a table with too many columns or cells."""
    if columns > MAX_COLUMNS:
        raise LimitError(
            f"There are {columns:,} columns or variables, and the limit is {MAX_COLUMNS:,}. "
            "Keep only those that you need."
        )
    if rows * columns > MAX_CELLS:
        raise LimitError(
            f"There are at least {rows:,} rows of {columns:,} columns, and the limit is "
            f"{MAX_CELLS:,} cells. Keep only the rows and columns that you need."
        )
