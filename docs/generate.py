"""Write docs/tables.md from the schema. Run it after changing a table."""

from pathlib import Path

from reconfig.core.schema import Column
from reconfig.distribution.schema import SETTINGS, TABLES

PAGE = Path(__file__).with_name("tables.md")


def _rows(first: str, columns: tuple[Column, ...]) -> list[str]:
    rows = [f"| {first} | Holds | If blank | Meaning |", "| --- | --- | --- | --- |"]
    for column in columns:
        holds = {"text": "text", "number": "number", "flag": "`yes` or `no`"}[column.kind]
        holds = ", ".join(f"`{choice}`" for choice in column.choices) or holds
        name = f"**`{column.name}`**" if column.required else f"`{column.name}`"
        rows.append(
            f"| {name} | {holds} | {'' if column.default is None else column.default} | {column.meaning} |"
        )
    return rows


def page() -> str:
    lines = [
        "# The tables of a distribution case",
        "",
        "Columns in bold are required. Numbers may not be negative, except for reactive power, reactance and",
        "coordinates. [Cases](cases.md) says how tables are stored. `docs/generate.py` writes this page.",
    ]
    for table in sorted(TABLES, key=lambda table: not table.required):
        lines += ["", f"## `{table.name}`{'' if table.required else ' (optional)'}", "", table.meaning, ""]
        if table.name == "settings":
            lines += ["The columns are `key` and `value`.", "", *_rows("Key", SETTINGS)]
        else:
            lines += _rows("Column", table.columns)
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
