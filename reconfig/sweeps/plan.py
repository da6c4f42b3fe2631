"""Every run of a sweep, each with the key under which it is stored."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from reconfig.core.case import TableCase
from reconfig.core.errors import InputError
from reconfig.core.version import __version__
from reconfig.sweeps import changes
from reconfig.sweeps.changes import Change
from reconfig.sweeps.design import Design
from reconfig.sweeps.fingerprint import digest
from reconfig.sweeps.inputs import Given, Inputs
from reconfig.sweeps.toml_text import at_lines


@dataclass(frozen=True)
class Run:
    """`cells` are its case, axes and seed, as the table shows them. `options` include the seed."""

    key: str
    cells: Mapping[str, Any]
    case: TableCase | None
    case_hash: str
    changes: list[tuple[Change, Any]]
    options: Mapping[str, Any]


def plan(design: Design, inputs: Inputs) -> list[Run]:
    """In the order of `design.shape`, with the seed changing fastest. Bad input is refused here."""
    with at_lines(design.lines):
        planner = _Planner(design, inputs)
        return [run for place in product(*map(range, design.shape[:-1])) for run in planner.runs(place)]


class _Planner:
    def __init__(self, design: Design, inputs: Inputs) -> None:
        self._design, self._inputs, study = design, inputs, design.study
        self._labels = list(design.cases)
        self._changes = {name: changes.parse(name) for name in design.choices if changes.is_change(name)}
        if self._changes and all(case is None for case in design.cases.values()):
            raise InputError(f"{next(iter(self._changes))} changes a case, and none is named. Give cases.")
        options = [name.partition(".")[0] for name in design.choices if name not in self._changes]
        study.check(options, inputs.reading)
        # None stands for "default": the option is left out, or the data left alone.
        self._given = {
            name: [self._read(name, value) for value in values] for name, values in design.choices.items()
        }
        self._code = inputs.found["function", study.name] if study.own else study.name
        defaults = {
            name: inputs.default_files(name) for name in study.parameters if name not in self._always()
        }
        self._default_files = {name: files for name, files in defaults.items() if files}
        self._cases: dict[tuple[str, ...], Given] = {}

    def _always(self) -> list[str]:
        """The options that every run is given, so that their defaults do not count."""
        return [name for name, values in self._given.items() if all(one is not None for one in values)]

    def _read(self, name: str, value: Any) -> Given | None:
        is_change = name in self._changes
        if isinstance(value, str) and value == "default" and (is_change or not self._design.study.own):
            return None
        if is_change:
            return Given(value, "")
        return None if self._design.study.is_default(name, value) else self._inputs.option(name, value)

    def runs(self, place: tuple[int, ...]) -> list[Run]:
        design, label, point = self._design, self._labels[place[0]], place[-1]
        picks = [*zip(design.grid, place[1:-1], strict=True), *((axis, point) for axis in design.sample)]
        indices = dict.fromkeys(design.fixed, 0) | {axis.name: index for axis, index in picks}
        given = {name: one for name, i in indices.items() if (one := self._given[name][i]) is not None}
        case = self._case(label, {name: given.pop(name) for name in self._inputs.reading if name in given})
        edits = changes.in_order(
            (change, given.pop(name).value) for name, change in self._changes.items() if name in given
        )
        common = [
            __version__,
            self._code,
            case.hash,
            [[change.name, self._inputs.prints.of(value)] for change, value in edits],
            sorted([name, one.hash] for name, one in given.items()),
            {name: files for name, files in self._default_files.items() if name not in given},
        ]
        options = _nested({name: one.value for name, one in given.items()})
        cells = {"case": label} | {axis.name: axis.cells[index] for axis, index in picks}
        return [
            Run(
                digest([*common, seed]),
                cells | {"seed": seed},
                case.value,
                case.hash,
                edits,
                options if seed is None else options | {"seed": seed},
            )
            for seed in design.seeds
        ]

    def _case(self, label: str, reading: Mapping[str, Given]) -> Given:
        key = (label, *(name + one.hash for name, one in reading.items()))
        if key not in self._cases:
            options = {name: one.value for name, one in reading.items()}
            self._cases[key] = case = self._inputs.case(label, self._design.cases[label], options)
            values = {
                change: [one.value for one in self._given[name] if one is not None]
                for name, change in self._changes.items()
            }
            if values:
                changes.check(case.value, values)
        return self._cases[key]


def _nested(values: Mapping[str, Any]) -> dict[str, Any]:
    """`tuning.population` is an entry of the option `tuning`."""
    options = {name: value for name, value in values.items() if "." not in name}
    for name, value in values.items():
        option, dot, entry = name.partition(".")
        if dot:
            if not isinstance(entries := options.get(option, {}), Mapping):
                raise InputError(
                    f"{name} is an entry of {option}. Give {option} as a table, or leave it out."
                )
            options[option] = {**entries, entry: value}
    return options
