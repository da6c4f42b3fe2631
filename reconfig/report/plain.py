"""Numbers and tables as plain text."""

from __future__ import annotations

import math
from collections.abc import Sequence

# Label and unit of each feeder index. "{money}" stands for the case's currency a year.
INDEX_LABELS = {
    "saifi": ("SAIFI", "interruptions/yr"),
    "saidi_h": ("SAIDI", "h/yr"),
    "caidi_h": ("CAIDI", "h"),
    "maifi": ("MAIFI", "momentary/yr"),
    "asai": ("ASAI", ""),
    "eens_mwh": ("EENS", "MWh/yr"),
    "interruption_cost": ("Interruption cost", "{money}"),
}


def number(value: float | None, digits: int = 4) -> str:
    """About `digits` significant digits, with no exponent. A figure that does not exist is a dash."""
    if value is None or math.isnan(value):
        return "-"
    decimals = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:,.{min(max(decimals, 0), digits + 3)}f}"


def money(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 100 or value == round(value) else f"{value:.2f}"


def index_value(name: str, value: float | None) -> str:
    if name.endswith("cost"):
        return money(value)
    return number(value, 7 if name == "asai" else 4)


def table(rows: Sequence[Sequence[str]], align: str) -> list[str]:
    """Indented columns. `align` has < or > for each."""
    rows = [[" ".join(cell.split()) for cell in row] for row in rows]
    widths = [max(len(row[i]) for row in rows) for i in range(len(align))]
    lines = (
        "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, align, widths, strict=True))
        for row in rows
    )
    return [f"  {line}".rstrip() for line in lines]


def counted(count: float, one: str, many: str | None = None) -> str:
    return f"{count:,.0f} {one if count == 1 else many or f'{one}s'}"


def more_rows(table: str, rows: int, shown: int) -> str:
    """The note under a listing that shows only the first rows of a table."""
    return f"The table {table} has {rows - shown:,} more." if rows > shown else ""
