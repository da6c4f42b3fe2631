"""What a sweep knows of a study, all of it from the function's signature."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

from reconfig.core.errors import InputError, suggest

_NOT_OPTIONS = {
    "seed": "Give the runs' seeds with seeds.",
    "seeds": "Put it at the top, before any table.",
    "samples": "Put it at the top, before any table.",
    "figures": "Put it at the top, before any table.",
    "compare": "Put it at the top, before any table.",
    "case": "Give the cases with cases, before any table.",
    "cases": "Put it at the top, before any table.",
    "jobs": "Give it to the sweep itself, as --jobs.",
    "scheduler": "Give it to the sweep itself, as --scheduler.",
}
_SET_BY_THE_SWEEP = ("seed", "jobs", "scheduler")
_NO_DEFAULT = inspect.Parameter.empty


def is_study(function: object) -> bool:
    """A public function is a study if a case is all that it needs, and it gives a `Result`."""
    if not inspect.isfunction(function):
        return False
    signature = inspect.signature(function)
    needed = [name for name, one in signature.parameters.items() if _is_required(one)]
    returned = getattr(signature.return_annotation, "__name__", signature.return_annotation)
    return needed == ["case"] and returned == "Result"


def _is_required(parameter: inspect.Parameter) -> bool:
    starred = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    return parameter.default is _NO_DEFAULT and not starred


class Study:
    """`own` is a function of the user's. With `takes_case`, its first argument is the case."""

    def __init__(self, function: Callable[..., Any], own: bool, takes_case: bool) -> None:
        self.function, self.own = function, own
        self.name = str(getattr(function, "__name__", "function")).replace("<lambda>", "function")
        try:
            parameters = list(inspect.signature(function).parameters.values())
        except (TypeError, ValueError):
            raise InputError(f"The arguments of {self.name} are not known. Wrap it in a lambda.") from None
        if takes_case:
            if not parameters or parameters[0].kind in (
                parameters[0].KEYWORD_ONLY,
                parameters[0].VAR_KEYWORD,
            ):
                raise InputError(f"{self.name} takes no case. Make that its first argument.")
            del parameters[0]
        self.takes_any = any(one.kind == one.VAR_KEYWORD for one in parameters)
        self.parameters: Mapping[str, inspect.Parameter] = {
            one.name: one for one in parameters if one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL)
        }

    @property
    def kind_of_case(self) -> str | None:
        """What a file that can be either is read as. Only the studies of feeders take a choice of them."""
        if self.own or "kind" in self.parameters:
            return None
        return "distribution" if "feeder" in self.parameters else "transmission"

    def check(self, options: Collection[str], reading: Collection[str]) -> None:
        """Refuse an option that neither the study nor the reader of its cases takes, or a missing one."""
        known = {*self.parameters, *(reading if self.own else ())}.difference(_SET_BY_THE_SWEEP)
        for name in options:
            if name in known or (self.takes_any and name not in _SET_BY_THE_SWEEP):
                continue
            listing = f" It has: {', '.join(sorted(known))}." if known else ""
            hint = f" {_NOT_OPTIONS[name]}" if name in _NOT_OPTIONS else suggest(name, known) or listing
            raise InputError(f'"{name}" is not an option of {self.name} in a sweep.{hint}')
        for name in self.parameters:
            if self.needs(name) and name not in (*options, "seed", "jobs"):
                where = "cases" if name in ("case", "network") else "options, grid or sample"
                raise InputError(f"{self.name} needs {name}. Give it in {where}.")

    def needs(self, name: str) -> bool:
        return _is_required(self.parameters[name])

    def is_default(self, name: str, value: Any) -> bool:
        default = self.parameters[name].default if name in self.parameters else _NO_DEFAULT
        simple = value is None or isinstance(value, str | int | float)
        return simple and type(value) is type(default) and bool(value == default)

    def is_annotated(self, name: str, *types: str) -> bool:
        annotation = self.parameters[name].annotation if name in self.parameters else ""
        return not set(types).isdisjoint(re.findall(r"\w+", str(annotation)))
