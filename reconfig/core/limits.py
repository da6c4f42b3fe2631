"""How large an input may be. Each limit is well above real use, and is checked before the work is done."""

from __future__ import annotations

from reconfig.core.errors import InputError, Issue

MAX_FILE_BYTES = 1024**3
MAX_UNZIPPED_BYTES = 1024**3
MAX_ZIP_RATIO = 200  # sheets shrink 10 to 30 times
MAX_LINES = 20_000_000
MAX_RECORD_CHARACTERS = 10_000  # in a line of a raw file
MAX_ROWS = 2_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 50_000_000
MAX_CELL_CHARACTERS = 131_072  # that of the module csv
MAX_SWEEP_BYTES = 4 * 1024**2
MAX_SWEEP_RUNS = 100_000
MAX_SWEEP_AXES = 50  # of the grid, and of the sample
MAX_SWEEP_DEPTH = 20


def require_within(what: str, found: float, limit: float, cure: str, file: str | None = None) -> None:
    """`what` is a plural, such as "rows"."""
    if found > limit:
        raise InputError(
            Issue(f"This has {count_text(found)} {what}; the limit is {limit:,.0f}. {cure}", file)
        )


def count_text(count: float) -> str:
    """A product of counts can have more digits than Python will print."""
    return f"{count:,.0f}" if count < 1e15 else "over 10^15"
