"""What varies in a sweep: the axes of its grid and of its random sample."""

from __future__ import annotations

import math
import os
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.cells import as_text
from reconfig.core.errors import InputError, suggest
from reconfig.core.limits import MAX_SWEEP_AXES, MAX_SWEEP_RUNS, require_within
from reconfig.sweeps import changes

_LAWS = ("uniform", "log_uniform", "integer", "choice")
_LARGEST_BOUND = 1e15


@dataclass(frozen=True)
class Axis:
    """`cells` are the values as a table shows them. A sampled axis has one for each point, and a `law`."""

    name: str
    values: list[Any]
    cells: list[Any]
    law: Mapping[str, list[Any]] | None = None


def too_many(what: str) -> InputError:
    return InputError(f"{what}; the limit is {MAX_SWEEP_RUNS:,} runs. Use fewer values, or split the sweep.")


def listed(name: str, given: Any) -> list[Any]:
    """The entries of a list, a range or an array, of which there must be some and not too many."""
    if not pd.api.types.is_list_like(given) or isinstance(given, Mapping | set | frozenset):
        raise InputError(f"{name} is {given!r}; give a list of values, in square brackets.")
    values = [one.item() if isinstance(one, np.generic) else one for one in islice(given, MAX_SWEEP_RUNS + 1)]
    if not values:
        raise InputError(f"{name} has no values. Give at least one, or leave it out.")
    if len(values) > MAX_SWEEP_RUNS:
        raise too_many(f"{name} has over {MAX_SWEEP_RUNS:,} values")
    return values


def fixed_values(given: Any) -> dict[str, Any]:
    return _flat("options", given, lambda name, _: name in changes.VERBS or changes.is_change(name))


def grid_axes(given: Any) -> list[Axis]:
    axes = []
    for name, entry in _flat("grid", given, lambda name, table: True).items():
        values = listed(f"grid.{name}", entry)
        cells = _cells(values)
        if twice := [cell for cell, count in Counter(cells).items() if count > 1]:
            raise InputError(f"grid.{name} has {twice[0]!r} twice. Remove one.")
        axes.append(Axis(name, values, cells))
    return axes


def sample_axes(given: Any, points: int, seed: int) -> list[Axis]:
    def nested(name: str, table: Mapping[str, Any]) -> bool:
        return any(isinstance(entry, Mapping) for entry in table.values())

    return [_drawn(name, entry, points, seed) for name, entry in _flat("sample", given, nested).items()]


def plain(value: Any) -> Any:
    """A value as strict JSON can hold it."""
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(one) for key, one in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(one) for one in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    name = getattr(value, "__name__", None) or getattr(value, "name", None)
    return name if isinstance(name, str) else type(value).__name__


def text_of(value: Any) -> str:
    """A value that `plain` gave, as one cell."""
    if isinstance(value, dict):
        return ", ".join(f"{key}={text_of(one)}" for key, one in value.items()) or "none"
    if isinstance(value, list):
        return ", ".join(map(text_of, value)) or "none"
    return "none" if value is None else as_text(value)


def _cells(values: list[Any]) -> list[Any]:
    """All numbers, all flags or all text. Unlike values that read alike, such as lambdas, are numbered."""
    cells = [plain(value) for value in values]
    kinds = {type(cell) for cell in cells}
    if kinds <= {int, float} or kinds == {bool}:
        return cells
    texts = [text_of(cell) for cell in cells]
    counts = Counter(texts)
    return [
        f"{text} #{number}" if counts[text] > 1 and not isinstance(value, str | Real) else text
        for number, (text, value) in enumerate(zip(texts, values, strict=True), start=1)
    ]


def _flat(section: str, given: Any, nested: Callable[[str, Mapping[str, Any]], bool]) -> dict[str, Any]:
    """TOML reads `scale.load = 2` as a table in a table. This gives such keys their dots back."""

    def entries(prefix: str, table: Mapping[Any, Any]) -> Iterator[tuple[str, Any]]:
        for key, value in table.items():
            name = f"{prefix}{key}"
            if isinstance(value, Mapping) and value and nested(name, value):
                yield from entries(f"{name}.", value)
            else:
                yield name, value

    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{section} is {given!r}; give a table of names and values: [{section}], or a dict.")
    found = {}
    for written, value in entries("", given or {}):
        option, dot, entry = written.partition(".")
        is_change = changes.is_change(written)
        name = changes.parse(written).name if is_change else option.replace("-", "_") + dot + entry
        if name in found:
            raise InputError(f"{section} has {name} twice. Remove one.")
        found[name] = value
    if section != "options":
        require_within(f"names in {section}", len(found), MAX_SWEEP_AXES, "Vary fewer, or split the sweep.")
    return found


def _drawn(name: str, entry: Any, points: int, seed: int) -> Axis:
    where = f"sample.{name}"
    if not isinstance(entry, Mapping) or len(entry) != 1:
        raise InputError(f"{where} is {entry!r}; give one law, as in {{uniform = [0.5, 2]}}.")
    ((written, given),) = entry.items()
    if (law := str(written).replace("-", "_")) not in _LAWS:
        cure = f"Choose one of: {', '.join(_LAWS)}."
        raise InputError(f'{where}: There is no law "{written}".{suggest(law, _LAWS)} {cure}')
    terms = listed(f"{where}.{law}", given)
    # Each axis has a stream of its own, and one draw a point: more points, or more axes, move no others.
    shares = np.random.default_rng([seed, zlib.crc32(name.encode())]).random(points).tolist()
    if law == "choice":
        picks, cells = [int(share * len(terms)) for share in shares], _cells(terms)
        return Axis(name, [terms[i] for i in picks], [cells[i] for i in picks], {law: plain(terms)})
    kind = int if law == "integer" else int | float
    numeric = all(isinstance(one, kind) and not isinstance(one, bool) for one in terms)
    if not (numeric and len(terms) == 2 and -_LARGEST_BOUND < terms[0] < terms[1] < _LARGEST_BOUND):
        numbers = "whole numbers" if law == "integer" else "numbers"
        raise InputError(f"{where}.{law} is {terms!r}; give two {numbers}, the lower first.")
    low, high = terms
    if law == "log_uniform" and low <= 0:
        raise InputError(f"{where}.{law} starts at {low}; give bounds above 0.")
    if law == "integer":
        values = [low + int(share * (high - low + 1)) for share in shares]
    elif law == "uniform":
        values = [low + share * (high - low) for share in shares]
    else:  # rounded, because the last digit of a power differs between machines
        values = [float(f"{low ** (1 - share) * high**share:.12g}") for share in shares]
    return Axis(name, values, values, {law: terms})
