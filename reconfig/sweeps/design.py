"""A sweep as it was asked for, from a TOML file or a script, checked as far as can be without its cases."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reconfig.core.case import TableCase
from reconfig.core.errors import InputError, require_count, suggest
from reconfig.core.limits import MAX_SWEEP_RUNS, count_text
from reconfig.core.version import SWEEP_FORMAT
from reconfig.formats.pandapower import is_net, net_name
from reconfig.sweeps.axes import Axis, fixed_values, grid_axes, listed, sample_axes, too_many
from reconfig.sweeps.spelling import respelled
from reconfig.sweeps.study import Study
from reconfig.sweeps.toml_text import Lines, at_lines, read_toml

_KEYS = ("study", "cases", "options", "grid", "sample", "samples", "seeds", "seed", "figures", "compare")


@dataclass(frozen=True)
class Design:
    """Its runs are every case, with every point of the grid, every point of the sample and every seed.

    A function that takes no case has one that is None, and a study that takes no seed has a seed of None.
    """

    study: Study
    cases: Mapping[str, Any]
    fixed: Mapping[str, Any]
    grid: list[Axis]
    sample: list[Axis]
    points: int
    seeds: list[int | None]
    seed: int
    figures: list[str]
    compare: str | None
    lines: Lines

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.cases), *(len(axis.values) for axis in self.grid), self.points, len(self.seeds))

    @property
    def choices(self) -> dict[str, list[Any]]:
        """Every value that each option or change takes."""
        fixed = {name: [value] for name, value in self.fixed.items()}
        return fixed | {axis.name: axis.values for axis in (*self.grid, *self.sample)}


def read_file(path: Path) -> dict[str, Any]:
    """The keys of a sweep file, which are the arguments of `reconfig.sweep`, and their `lines`."""
    keys, lines = read_toml(path)
    with at_lines(lines):
        return _checked(respelled(keys)) | {"lines": lines}


def _checked(keys: dict[str, Any]) -> dict[str, Any]:
    require_count("format", version := keys.pop("format", SWEEP_FORMAT), least=1)
    if version > SWEEP_FORMAT:
        message = f"This sweep has format {version}; this version reads {SWEEP_FORMAT}."
        raise InputError(f"{message} Install a newer reconfig.")
    for key in keys:
        if key not in _KEYS:
            cure = suggest(key, _KEYS) or f" A study's options go under [options]. Keys: {', '.join(_KEYS)}."
            raise InputError(f'A sweep has no key "{key}".{cure}')
    if not isinstance(keys.get("study"), str):
        raise InputError('No study is named. Put a line such as study = "evaluate" at the top.')
    return keys


def design_of(study: Study, keys: Mapping[str, Any]) -> Design:
    """`keys` are those of a sweep file. One that is None counts as left out."""
    with at_lines(keys.get("lines", {})):
        return _design(study, keys)


def _design(study: Study, keys: Mapping[str, Any]) -> Design:
    seed = 1 if keys.get("seed") is None else _count("seed", keys["seed"], least=0)
    if bool(keys.get("sample")) != (keys.get("samples") is not None):
        raise InputError("sample and samples go together: the laws, and the number of points to draw.")
    points = _count("samples", keys["samples"], least=1) if keys.get("sample") else 1
    if points > MAX_SWEEP_RUNS:
        raise too_many(f"samples is {count_text(points)}")
    grid = grid_axes(keys.get("grid"))
    design = Design(
        study,
        _cases(keys.get("cases"), study),
        fixed_values(keys.get("options")),
        grid,
        sample_axes(keys.get("sample"), points, seed),
        points,
        _seeds(keys.get("seeds"), seed, study),
        seed,
        _figures(keys.get("figures")),
        _compared(keys.get("compare"), [axis.name for axis in grid]),
        keys.get("lines", {}),
    )
    names = Counter([*design.fixed, *(axis.name for axis in (*design.grid, *design.sample))])
    if twice := [name for name, count in names.items() if count > 1]:
        raise InputError(f"{twice[0]} stands in more than one of options, grid and sample. Keep one.")
    if (runs := math.prod(design.shape)) > MAX_SWEEP_RUNS:
        raise too_many(f"This sweep has {count_text(runs)} runs")
    return design


def _count(name: str, value: Any, least: int) -> int:
    require_count(name, str(value) if isinstance(value, bool) else value, least)
    return int(value)


def _cases(given: Any, study: Study) -> dict[str, Any]:
    if given is None and study.own:
        return {"": None}
    if given is None:
        raise InputError('No case is named. Give some, as in cases = ["rbts-bus2"], before any table.')
    if isinstance(given, Mapping) and given and not is_net(given):
        return {str(label): case for label, case in given.items()}
    cases = {}
    alone = isinstance(given, str | os.PathLike | TableCase) or is_net(given)
    for case in [given] if alone else listed("cases", given):
        label = case.name if isinstance(case, TableCase) else net_name(case) if is_net(case) else str(case)
        if label in cases:
            raise InputError(f'Two cases are named "{label}". Remove one, or give a dict of names and cases.')
        cases[label] = case
    return cases


def _seeds(given: Any, first: int, study: Study) -> list[int | None]:
    if given is None:
        return [first if "seed" in study.parameters else None]
    if "seed" not in study.parameters and not study.takes_any:
        raise InputError(f"{study.name} takes no seed, so every seed would give the same. Leave out seeds.")
    if isinstance(given, str) or not hasattr(given, "__iter__"):
        given = range(first, first + _count("seeds", given, least=1))
    seeds: list[int | None] = [_count("A seed", seed, least=0) for seed in listed("seeds", given)]
    if twice := [seed for seed, count in Counter(seeds).items() if count > 1]:
        raise InputError(f"seeds has {twice[0]} twice. Remove one.")
    return seeds


def _figures(given: Any) -> list[str]:
    names = [] if given is None else [given] if isinstance(given, str) else listed("figures", given)
    if not all(isinstance(name, str) for name in names):
        raise InputError(f'figures is {given!r}; give keys of the summary, such as ["saidi_h"].')
    return list(dict.fromkeys(names))


def _compared(given: Any, axes: list[str]) -> str | None:
    if given is None:
        return "solver" if "solver" in axes else None
    for name in (str(given), str(given).replace("-", "_")):
        if name in axes:
            return name
    raise InputError(f'compare is "{given}"; give an axis of the grid.{suggest(str(given), axes)}')
