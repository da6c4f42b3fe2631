"""The user's own modules that some code imports. They may not be loaded yet, so their files are read."""

from __future__ import annotations

import dis
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path
from types import CodeType

_INSTALLED = {"site-packages", "dist-packages"}


def is_installed(file: str) -> bool:
    return not _INSTALLED.isdisjoint(Path(file).parts)


def is_shipped(module_name: str) -> bool:
    top = module_name.partition(".")[0]
    return top == "reconfig" or top in sys.stdlib_module_names


def imported_sources(code: CodeType, package: str | None) -> dict[str, bytes]:
    """By module, with those that they import in turn. Relative imports start at `package`."""
    sources, seen, waiting = {}, set(), list(_imports(code, package))
    while waiting:
        if (name := waiting.pop()) in seen or is_shipped(name):
            continue
        seen.add(name)
        parent = name.rpartition(".")[0]
        waiting += [parent] * bool(parent)
        spec = _spec(name)
        if spec is None or not spec.has_location or is_installed(file := str(spec.origin)):
            continue
        sources[name] = Path(file).read_bytes()
        with suppress(SyntaxError, ValueError):  # a compiled module, or one whose import will fail the run
            inside = parent if spec.submodule_search_locations is None else name
            waiting += _imports(compile(sources[name], file, "exec"), inside)
    return dict(sorted(sources.items()))


def _imports(code: CodeType, package: str | None) -> Iterator[str]:
    """`from a import b` gives `a.b` too, which may be a module."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME" and (package or not level.argval):
            with suppress(ImportError):
                name = resolve_name("." * level.argval + step.argval, package)
                yield from (name, *(f"{name}.{member}" for member in members.argval or ()))
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _imports(constant, package)


def _spec(name: str) -> ModuleSpec | None:
    """Part by part, since `find_spec` would run the packages above a module."""
    top, *parts = name.split(".")
    try:
        spec = find_spec(top)
    except (ImportError, ValueError):
        return None
    for part in parts:
        if spec is None or spec.submodule_search_locations is None:
            return None
        spec = PathFinder.find_spec(part, list(spec.submodule_search_locations))
    return spec
