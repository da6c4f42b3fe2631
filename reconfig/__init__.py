"""Tells power-system planners what to change, and how far from optimal the answer can be.

The names in `__all__` are the public API. Everything in the subpackages is private.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from reconfig.core.version import __version__

if TYPE_CHECKING:
    from reconfig.api.adequacy import adequacy
    from reconfig.api.calibrate import calibrate
    from reconfig.api.cases import cases, check, convert, template
    from reconfig.api.chains import common_mode, markov
    from reconfig.api.composite import composite
    from reconfig.api.evaluate import evaluate
    from reconfig.api.expand import expand
    from reconfig.api.loading import load
    from reconfig.api.modes import modes
    from reconfig.api.n11 import criterion, n11
    from reconfig.api.optimize import optimize
    from reconfig.api.outage_table import OutageTable
    from reconfig.api.place import place
    from reconfig.api.reconfigure import reconfigure
    from reconfig.api.schedule import schedule
    from reconfig.api.security import security
    from reconfig.api.simulate import simulate
    from reconfig.api.substation import substation
    from reconfig.api.sweep import sweep
    from reconfig.api.synthetic import synthetic
    from reconfig.api.tune import tune
    from reconfig.core.errors import InputError, Issue
    from reconfig.core.progress import show_progress
    from reconfig.distribution.network import Network
    from reconfig.result import Result
    from reconfig.transmission import Grid

__all__ = [
    "Grid",
    "InputError",
    "Issue",
    "Network",
    "OutageTable",
    "Result",
    "__version__",
    "adequacy",
    "calibrate",
    "cases",
    "check",
    "common_mode",
    "composite",
    "convert",
    "criterion",
    "evaluate",
    "expand",
    "load",
    "markov",
    "modes",
    "n11",
    "optimize",
    "place",
    "reconfigure",
    "schedule",
    "security",
    "show_progress",
    "simulate",
    "substation",
    "sweep",
    "synthetic",
    "template",
    "tune",
]

_HOMES = {
    "Grid": "transmission",
    "InputError": "core.errors",
    "Issue": "core.errors",
    "Network": "distribution.network",
    "OutageTable": "api.outage_table",
    "Result": "result",
    "adequacy": "api.adequacy",
    "calibrate": "api.calibrate",
    "common_mode": "api.chains",
    "composite": "api.composite",
    "criterion": "api.n11",
    "evaluate": "api.evaluate",
    "expand": "api.expand",
    "load": "api.loading",
    "markov": "api.chains",
    "modes": "api.modes",
    "n11": "api.n11",
    "optimize": "api.optimize",
    "place": "api.place",
    "reconfigure": "api.reconfigure",
    "schedule": "api.schedule",
    "simulate": "api.simulate",
    "security": "api.security",
    "show_progress": "core.progress",
    "substation": "api.substation",
    "sweep": "api.sweep",
    "synthetic": "api.synthetic",
    "tune": "api.tune",
}


def __getattr__(name: str) -> Any:
    """Load on first use, so that `reconfig --help` does not wait for pandas and numba."""
    if name not in __all__:
        raise AttributeError(f"module 'reconfig' has no attribute {name!r}")
    return getattr(import_module(f"reconfig.{_HOMES.get(name, 'api.cases')}"), name)


def __dir__() -> list[str]:
    return __all__
