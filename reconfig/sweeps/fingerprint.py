"""Hashes of cases, values and code that are the same in every process, as pickles and `hash` are not."""

from __future__ import annotations

import dis
import hashlib
import json
import sys
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.case import TableCase
from reconfig.core.cells import as_texts
from reconfig.core.outcome import Outcome
from reconfig.sweeps.imports import imported_sources, is_installed, is_shipped

_DIGITS = 24


def digest(plain: Any) -> str:
    """Of bytes, or of anything that JSON can write."""
    data = plain if isinstance(plain, bytes) else json.dumps(plain).encode()
    return hashlib.sha256(data).hexdigest()[:_DIGITS]


def case_hash(case: TableCase) -> str:
    """Of the cells and settings, so that a workbook and a folder with the same content agree."""
    columns = [
        [table, name, cells]
        for table, frame in case._tables.items()
        for name in frame.columns
        if table != "settings" and any(cells := as_texts(frame[name].tolist()))
    ]
    return digest([sorted(columns), sorted(case.settings.items())])


def is_users(module_name: str | None) -> bool:
    """Whether code is the user's own, which may change from day to day, and not that of a library."""
    file = getattr(sys.modules.get(module_name or ""), "__file__", None)
    installed = module_name != "__main__" and file and is_installed(file)
    return not installed and not is_shipped(module_name or "")


class Fingerprints:
    """`opaque` names the types that could not be looked into, whose changes therefore go unnoticed."""

    def __init__(self) -> None:
        self.opaque: set[str] = set()
        self._seen: dict[int, tuple[Any, str]] = {}  # holds each value, so that its id is not used again

    def of(self, value: Any) -> str:
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or type(value) in (bool, int, float, complex, str):
            return repr(value)
        if id(value) not in self._seen:
            self._seen[id(value)] = (value, "cycle")
            try:
                parts = self._parts(value)
            except Exception:  # any object may refuse to be taken apart, in any way
                parts = type(value).__qualname__
                self.opaque.add(parts)
            self._seen[id(value)] = (value, digest(parts))
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> Any:
        if isinstance(value, bytes):
            return value
        if isinstance(value, TableCase):
            return case_hash(value)
        if isinstance(value, Outcome):  # not `run`, which holds the time taken
            return self.of([value.study, value.summary, value.tables, value.network])
        if isinstance(value, PurePath):
            return str(value)
        if isinstance(value, pd.DataFrame):
            return self.of([value.index, list(value.items())])
        if isinstance(value, pd.Series | pd.Index):
            return self.of([value.to_numpy(), getattr(value, "index", None)])
        if isinstance(value, np.ndarray):
            cells = value.tolist() if value.dtype.hasobject else value.tobytes()
            return self.of([str(value.dtype), value.shape, cells])
        if isinstance(value, Mapping):
            return ["map", [[self.of(key), self.of(one)] for key, one in value.items()]]
        if isinstance(value, set | frozenset):
            return ["set", sorted(map(self.of, value))]
        if isinstance(value, list | tuple):
            return ["list", list(map(self.of, value))]
        return self._code(value)

    def _code(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # without its file and lines, so that a comment changes nothing
            names = [value.co_names, value.co_varnames, value.co_freevars]
            return self.of([value.co_code, value.co_exceptiontable, value.co_consts, names])
        if isinstance(value, ModuleType):
            return value.__name__
        if isinstance(value, MethodType):
            return self.of([value.__func__, value.__self__])
        if isinstance(value, property):
            return self.of(value.fget)
        if isinstance(value, FunctionType) and is_users(value.__globals__.get("__name__")):
            return self.of([value.__code__, value.__defaults__, value.__kwdefaults__, _read_by(value)])
        if isinstance(value, type) and is_users(value.__module__):
            own = {name: one for name, one in vars(value).items() if _is_member(name, one)}
            return self.of([value.__qualname__, value.__bases__, own])
        if not isinstance(value, type) and hasattr(value, "__wrapped__"):
            return self.of(value.__wrapped__)
        if isinstance(value, FunctionType | BuiltinFunctionType | type | np.ufunc):
            held = _enclosed(value) if isinstance(value, FunctionType) else {}
            return self.of([getattr(value, "__module__", ""), value.__name__, held])
        state = value.__reduce_ex__(4)  # what a pickle would hold, but with sets in order
        if isinstance(state, str):
            return state
        return self.of([list(part) if isinstance(part, Iterator) else part for part in state])


def _is_member(name: str, value: Any) -> bool:
    """Python's own entries in a class differ between versions, and tell nothing."""
    return isinstance(value, FunctionType) or not name.startswith(("__", "_abc_"))


def _enclosed(function: FunctionType) -> dict[str, Any]:
    found = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            found[name] = cell.cell_contents
        except ValueError:  # not assigned yet
            continue
    return found


def _read_by(function: FunctionType) -> dict[str, Any]:
    """The variables outside a function that it names, also those in the user's other modules."""
    steps = sorted(set(_named_steps(function.__code__)))
    outer = [name for step, name in steps if step in ("LOAD_GLOBAL", "LOAD_NAME")]
    found = {name: function.__globals__[name] for name in outer if name in function.__globals__}
    found |= _enclosed(function)
    modules = [value for value in found.values() if isinstance(value, ModuleType)]
    for module in modules:  # the list grows with the submodules that are met
        if is_users(module.__name__):
            members = {name: vars(module)[name] for _, name in steps if name in vars(module)}
            found |= {f"{module.__name__}.{name}": member for name, member in members.items()}
            modules += [one for one in members.values() if isinstance(one, ModuleType) and one not in modules]
    sources = imported_sources(function.__code__, function.__globals__.get("__package__"))
    return found | {f"import {name}": source for name, source in sources.items()}


def _named_steps(code: CodeType) -> Iterator[tuple[str, str]]:
    yield from (
        (step.opname, step.argval) for step in dis.get_instructions(code) if step.opcode in dis.hasname
    )
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _named_steps(constant)
