"""Compile kernels, and keep a clock that does not count the compiling."""

from __future__ import annotations

import logging
import threading
import time
import zlib
from collections import Counter
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])
_log = logging.getLogger("reconfig")
_MOST_INTERPRETED_NODES = 800
_interpreted_nodes: Counter[Any] = Counter()


@cache
def _fingerprint(folder: Path) -> str:
    return f"{zlib.crc32(b''.join(path.read_bytes() for path in sorted(folder.glob('*.py')))):08x}"


def _compile(function: _Function, **options: Any) -> _Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    return cast(_Function, numba.njit(**options)(function))


def kernel(function: _Function) -> _Function:
    """Compile a function that works in the arrays it is given and allocates none.

    It runs without reference counts, which threads would otherwise fight over.
    """
    # Numba names its cache files after the function, misses edits to the files that it calls into, and
    # fails on a cache whose argument types are gone. A name that follows the sources avoids both.
    function.__qualname__ += f"_{_fingerprint(Path(function.__code__.co_filename).parent)}"
    try:
        return _compile(function, cache=True)
    except RuntimeError:  # neither the package nor the user's cache folder is writable
        return _compile(function)


def step(function: _Function) -> _Function:
    """Compile a part of a kernel. Only kernels can call it."""
    compiled: Any = _compile(function, no_cpython_wrapper=True, forceinline=True)
    # Numba would compile it once more for each constant that it is given, or that a counter starts from.
    if template := getattr(compiled, "get_call_template", None):  # not under NUMBA_DISABLE_JIT
        compiled.get_call_template = lambda args, kws: template(tuple(map(numba.types.unliteral, args)), kws)
    return cast(_Function, compiled)


def sized_for(function: _Function, nodes: int) -> _Function:
    """A kernel; or, for the first few hundred nodes, its plain Python, which is done before it would compile.

    It suits only kernels whose arithmetic is the same in numpy's scalars. A node is some 0.1 ms of Python.
    """
    if not _is_small(function, nodes):
        return function
    return cast(_Function, np.errstate(all="ignore")(_interpreted(function)))


def _is_small(compiled: Any, nodes: int) -> bool:
    _interpreted_nodes[compiled] += nodes
    is_waiting = not getattr(compiled, "overloads", True)
    return is_waiting and _interpreted_nodes[compiled] <= _MOST_INTERPRETED_NODES


def _interpreted(compiled: Any) -> Callable[..., Any]:
    plain, names = compiled.py_func, compiled.py_func.__globals__
    steps = {
        name: _interpreted(names[name])
        for name in plain.__code__.co_names
        if hasattr(names.get(name), "py_func")
    }
    return FunctionType(plain.__code__, names | steps)


class _CompileTimer(event.Listener):
    """Adds up the time spent compiling kernels or loading them from the cache."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._depth = 0
        self._since = 0.0
        self._lock = threading.Lock()

    def on_start(self, _: Any) -> None:
        with self._lock:
            if not self._depth:
                self._since = time.perf_counter()
            self._depth += 1

    def on_end(self, _: Any) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                self.seconds += time.perf_counter() - self._since


class _CompileNotice(event.Listener):
    def on_start(self, _: Any) -> None:
        _log.info("compiling (first run only)")

    def on_end(self, _: Any) -> None:
        pass


_timer = _CompileTimer()
event.register("numba:compiler_lock", _timer)
event.register("numba:compile", _CompileNotice())


def study_clock_s() -> float:
    """Wall-clock seconds that stand still while a kernel is compiled or loaded."""
    return time.perf_counter() - _timer.seconds
