"""Each study's part of the page: a module named after the study, with `part(outcome) -> Part`."""

from __future__ import annotations

import pkgutil
from importlib import import_module

from reconfig.core.outcome import Outcome
from reconfig.report.parts import Part


def part_of(outcome: Outcome) -> Part:
    """A study with no module of its own gets the plain part, and so does one with nothing to show."""
    modules = {module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")}
    nearest = not {"modes", "works"}.isdisjoint(outcome.tables) or outcome.study == "calibrate"
    own = outcome.study in modules and (outcome.status != "infeasible" or nearest)
    return import_module(f"{__name__}.{outcome.study if own else '_plain'}").part(outcome)
