"""Which table of a case a row of data is about."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from reconfig.core.cells import keyword
from reconfig.formats.data.matching import NAMING, Match, Matcher, Miss
from reconfig.formats.data.sheet import RowError

Cells = Mapping[str, str]
Columns = Mapping[str, Collection[str]]  # of each table of elements


def locate(
    sheet: str, cells: Cells, known: set[str], columns: Columns, matchers: Mapping[str, Matcher]
) -> tuple[str, Match]:
    """Unless the sheet or the row names a table, it is the one that has the row's columns and its element."""
    tables = _candidates(sheet, cells, known, columns)
    tried = {table: matchers[table].match(cells) for table in tables}
    found = {table: match for table, match in tried.items() if isinstance(match, Match)}
    if not found:
        misses = {table: miss for table, miss in tried.items() if isinstance(miss, Miss)}
        messages = {
            table: matchers[table].explain(cells, miss, " or ".join(tables)) for table, miss in misses.items()
        }
        closest = max(
            misses, key=lambda table: (bool(misses[table].beside), "Did you mean" in messages[table])
        )
        raise RowError(misses[closest].column, messages[closest])
    (table, match), *others = found.items()
    if others:
        raise RowError(match.used[0], f'This fits {" and ".join(found)}. Say which in a column "table".')
    for label in (label for label in cells if label in known and label not in match.used):
        if label not in columns[table]:
            raise RowError(label, f"This is no column of {table}. Leave it blank.")
    return table, match


def _candidates(sheet: str, cells: Cells, known: set[str], columns: Columns) -> list[str]:
    name = keyword(cells.get("table", sheet if sheet in columns else ""))
    if name and name not in columns:
        raise RowError("table", f'"{cells["table"]}" is not known. Use one of: {", ".join(columns)}.')
    tables = [name] if name else list(columns)
    for label in (label for label in cells if label in known and label not in ("kv", "circuit")):
        fitting = [one for one in tables if label in columns[one] or (one, label) == ("buses", "bus")]
        if not fitting:
            raise RowError(
                label, f"This is no column of {' or '.join(tables)}, which the row is about. Leave it blank."
            )
        tables = fitting
    if "kv" in cells and "buses" in tables and not cells.keys() & known - {"id", "row", "bus", "kv"}:
        return ["buses"]  # kv is all that it gives
    if "branches" in tables and cells.keys().isdisjoint({*NAMING, "type"}):
        return ["branches"]  # a voltage level alone
    return tables
