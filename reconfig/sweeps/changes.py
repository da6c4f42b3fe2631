"""Changes to a case's data, named as in `scale.failure_rates` or `set.devices.state[id=S1|S2]`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.arrays import Bools
from reconfig.core.case import TableCase
from reconfig.core.cells import as_text, as_texts, keyword, parse_column
from reconfig.core.errors import InputError, require_number, suggest
from reconfig.core.schema import Column
from reconfig.distribution.rates import branch_rates

VERBS = ("scale", "set")
_NAME = re.compile(r"(scale|set)\.(?:([\w-]+)\.)?([\w-]+)(?:\[(.*)\])?", re.DOTALL)
_PERMANENT = ("failure_rate_per_yr", "failure_rate_per_km_yr")
_TEMPORARY = ("temporary_rate_per_yr", "temporary_rate_per_km_yr")
# The columns that make up a quantity, in whichever table they stand.
_QUANTITIES = {
    "failure_rates": (*_PERMANENT, *_TEMPORARY),
    "permanent_rates": _PERMANENT,
    "temporary_rates": _TEMPORARY,
    "repair_times": ("repair_time_h",),
    "switching_times": ("switching_time_h",),
    "load": ("p_mw", "q_mvar", "peak_mw"),
}
_FROM_TYPES = ("failure_rate_per_yr", "temporary_rate_per_yr", "repair_time_h")  # in the order of `Rates`

Frames = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Change:
    """`target` is a column of `table`, or a quantity if `table` is blank. `where` picks the rows."""

    name: str
    verb: str
    table: str
    target: str
    where: tuple[tuple[str, tuple[str, ...]], ...]

    def fault(self, message: str) -> InputError:
        return InputError(f"{self.name}: {message}")


def is_change(name: str) -> bool:
    return name.partition(".")[0] in VERBS and "." in name


def parse(name: str) -> Change:
    if not (match := _NAME.fullmatch(name)):
        forms = "scale.QUANTITY, scale.TABLE.COLUMN or set.TABLE.COLUMN"
        raise InputError(f"{name}: Write {forms}. To pick rows, end it with [COLUMN=VALUE].")
    verb, table, target = (part.replace("-", "_") for part in match.groups("")[:3])
    if not table and verb == "set":
        raise InputError(f"{name}: Name a table and a column, as in set.devices.switching_time_h.")
    if not table and target not in _QUANTITIES:
        cure = f"Give a table and a column, or one of: {', '.join(_QUANTITIES)}."
        raise InputError(f'{name}: There is no quantity "{target}".{suggest(target, _QUANTITIES)} {cure}')
    where = []
    for condition in () if match[4] is None else match[4].split(","):
        column, equals, values = (part.strip() for part in condition.partition("="))
        if not (column and equals):
            raise InputError(f"{name}: Pick rows as in [type=line], [id=S1|S2] or [kind=switch,state=open].")
        where.append((column, tuple(value.strip() for value in values.split("|"))))
    if where and table == "settings":
        raise InputError(f"{name}: A setting has no rows to pick. Leave out the brackets.")
    stem = ".".join(filter(None, (verb, table, target)))
    return Change(stem + (f"[{match[4]}]" if where else ""), verb, table, target, tuple(where))


def check(case: TableCase, changes: Mapping[Change, Sequence[Any]]) -> None:
    """Refuse a change that does not fit the case, has a value that cannot be, or would touch nothing."""
    for change, values in changes.items():
        _check_rows(case, change)
        for value in values:
            if change.verb == "set":
                _typed(case, change, value)
            elif value is None or isinstance(value, bool):
                raise change.fault(f"{value} is no factor. Give a number of 0 or more.")
            else:
                require_number(change.name, value)
    # What is scaled may be blank until another change sets it.
    sets = [(change, values) for change, values in changes.items() if change.verb == "set" and values]
    states = [{}, *(_edited(case, [(change, values[end]) for change, values in sets]) for end in (0, -1))]
    for change in changes:
        if change.verb == "scale" and not any(_scale(case, dict(state), change, 1.0) for state in states):
            whole = [name for name, columns in _QUANTITIES.items() if change.target in columns]
            cure = f"Try scale.{whole[0]}, which looks in every table" if whole else "Fill in the data"
            message = f"This would change nothing in {case.name}: every cell is blank or 0."
            raise change.fault(f"{message} {cure}, or leave it out.")


def in_order(changes: Iterable[tuple[Change, Any]]) -> list[tuple[Change, Any]]:
    """Whole columns are set, then picked rows, and then cells are scaled. A factor of 1 is no change."""
    changes = list(changes)
    scales = [(change, float(factor)) for change, factor in changes if change.verb == "scale" and factor != 1]
    scales.sort(key=lambda pair: (not pair[0].table, pair[0].name))
    sets = [pair for pair in changes if pair[0].verb == "set"]
    return sorted(sets, key=lambda pair: bool(pair[0].where)) + scales


def changed(case: TableCase, changes: Sequence[tuple[Change, Any]]) -> TableCase:
    return case.replace(**_edited(case, changes)) if changes else case


def _edited(case: TableCase, changes: Sequence[tuple[Change, Any]]) -> Frames:
    frames: Frames = {}
    for change, value in changes:
        if change.verb == "scale":
            _scale(case, frames, change, value)
        elif change.table == "settings":
            _put_setting(case, frames, change.target, _typed(case, change, value))
        else:
            rows = _picked(case._tables[change.table], change)
            _put(case, frames, change.table, change.target, rows, _typed(case, change, value))
    return frames


def _now(case: TableCase, frames: Frames, table: str) -> pd.DataFrame:
    return frames.get(table, case._tables[table])


def _put(case: TableCase, frames: Frames, table: str, column: str, rows: Bools, values: Any) -> None:
    frame = _now(case, frames, table)
    cells = frame[column].to_numpy(float if frame[column].dtype.kind == "f" else object, copy=True)
    cells[rows] = values
    frames[table] = frame.assign(**{column: cells})


def _setting(case: TableCase, frames: Frames, change: Change) -> Any:
    """As the changes so far have left it."""
    frame = _now(case, frames, "settings")
    cells = frame["value"][frame["key"].map(keyword) == change.target]
    value = _typed(case, change, cells.iloc[-1]) if len(cells) else case.settings[change.target]
    return _column(case, change).default if pd.isna(value) else value


def _put_setting(case: TableCase, frames: Frames, key: str, value: Any) -> None:
    frame = _now(case, frames, "settings")
    row = pd.DataFrame({"key": [key], "value": [as_text(value)]})
    frames["settings"] = pd.concat([frame[frame["key"].map(keyword) != key].astype(object), row])


def _scale(case: TableCase, frames: Frames, change: Change, factor: float) -> int:
    """Returns the number of cells that a factor can change."""
    if change.table == "settings":
        if value := _setting(case, frames, change):
            _put_setting(case, frames, change.target, value * factor)
        return int(bool(value))
    touched = 0
    for table, columns in _places(case, change):
        rows = _picked(case._tables[table], change)
        if (table, change.target) == ("loads", "load"):
            rows &= case._tables[table]["p_mw"].to_numpy() >= 0  # the rest is generation
        for column in columns:
            values = _values(case, frames, change, table, column)
            cells = rows & (np.nan_to_num(values) != 0)
            _put(case, frames, table, column, cells, values[cells] * factor)
            touched += int(cells.sum()) + _scale_scenarios(case, frames, table, column, rows, factor)
    return touched


def _values(case: TableCase, frames: Frames, change: Change, table: str, column: str) -> Any:
    """A quantity of some branches must not scale their types, so they first take their types' values."""
    frame = _now(case, frames, table)
    typed = table == "branches" and column in _FROM_TYPES and "types" in case._SCHEMA
    if typed and change.where and not change.table:
        return branch_rates(frame, _now(case, frames, "types"))[_FROM_TYPES.index(column)]
    return frame[column].to_numpy(float)


def _scale_scenarios(
    case: TableCase, frames: Frames, table: str, column: str, rows: Bools, factor: float
) -> int:
    """A scenario's own value for a cell would otherwise undo the factor."""
    if "changes" not in case._SCHEMA:
        return 0
    own = _now(case, frames, "changes")
    named = own["id"].isin(case._tables[table].iloc[rows, 0]) & (own["column"].map(keyword) == column)
    cells = (named & (own["table"] == table)).to_numpy()
    values = own["value"].to_numpy()[cells].astype(float)
    _put(case, frames, "changes", "value", cells, as_texts((values * factor).tolist()))
    return int(np.count_nonzero(values))


def _places(case: TableCase, change: Change) -> Iterator[tuple[str, list[str]]]:
    if change.table:
        yield change.table, [change.target]
        return
    for table, schema in case._SCHEMA.items():
        columns = [name for name in _QUANTITIES[change.target] if name in schema.column_names]
        if change.target == "load" and table not in ("loads", "buses"):
            continue
        pickable = all(column in case._tables[table] for column, _ in change.where)
        if columns and pickable and not (change.where and table == "types"):
            yield table, columns


def _picked(frame: pd.DataFrame, change: Change) -> Bools:
    rows = np.ones(len(frame), bool)
    for column, values in change.where:
        rows &= np.isin(_texts(frame[column]), values)
    return rows


def _texts(cells: pd.Series) -> list[str]:
    flags = cells.dtype == "boolean"
    return as_texts((cells.astype(object).map({True: "yes", False: "no"}) if flags else cells).tolist())


def _column(case: TableCase, change: Change) -> Column:
    if change.table not in case._SCHEMA:
        hint = suggest(change.table, case._SCHEMA) or f" It has: {', '.join(case._SCHEMA)}."
        raise change.fault(f'{case.name} has no table "{change.table}".{hint}')
    settings = change.table == "settings"
    columns = {one.name: one for one in (case._SETTINGS if settings else case._SCHEMA[change.table].columns)}
    if change.target not in columns:
        hint = suggest(change.target, columns) or f" There are: {', '.join(columns)}."
        raise change.fault(f'There is no {"setting" if settings else "column"} "{change.target}".{hint}')
    return columns[change.target]


def _typed(case: TableCase, change: Change, value: Any) -> Any:
    if pd.api.types.is_list_like(value):
        raise change.fault("A cell holds one value. To try several, put them in the grid.")
    values, complaints = parse_column(_column(case, change), [value])
    if complaints:
        raise change.fault(complaints[0])
    return values[0]


def _check_rows(case: TableCase, change: Change) -> None:
    if change.table and _column(case, change).kind != "number" and change.verb == "scale":
        raise change.fault("This does not hold numbers, so it cannot be scaled. Use set.")
    if change.table == "settings":
        return
    whole = Change(change.name, change.verb, change.table, change.target, ())
    frames = [case._tables[table] for table, _ in _places(case, whole)]
    for column, values in change.where:
        if not (having := [frame for frame in frames if column in frame]):
            hint = suggest(column, {name for frame in frames for name in frame}) or " Correct the name."
            raise change.fault(f'There is no column "{column}" to pick rows by.{hint}')
        known = {text for frame in having for text in _texts(frame[column])}
        for value in values:
            if value not in known:
                hint = suggest(value, known) or " Correct it, or leave it out."
                raise change.fault(f'No row of {case.name} has "{value}" in column {column}.{hint}')
    if not any(_picked(case._tables[table], change).any() for table, _ in _places(case, change)):
        raise change.fault(f"This would change nothing: {case.name} has no such rows. Leave it out.")
