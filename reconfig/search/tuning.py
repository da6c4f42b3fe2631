"""The settings of the solvers. Each reads those that it has; None lets it choose for the problem's size."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import Any

from reconfig.core.errors import InputError, require_number, suggest

SETTINGS = {
    "tabu": ("patience", "tenure"),
    "es": ("patience", "population", "offspring", "step", "variant"),
    "de": ("patience", "population", "weight", "crossover", "variant"),
    "cma": ("patience", "population", "step"),
    "nsga2": ("patience", "population", "crossover"),
}
_VARIANTS = {"es": ("plus", "comma"), "de": ("adaptive", "classic")}
_KEYS = tuple(dict.fromkeys(key for keys in SETTINGS.values() for key in keys))
_LEAST = {"patience": 1, "tenure": 1, "population": 1, "offspring": 1}
_MOST = {"step": 1.0, "weight": 2.0, "crossover": 1.0}
_LARGEST_GENERATION = 100_000


@dataclass(frozen=True)
class Tuning:
    iterations: int | None = None  # steps of tabu search, or generations; it then makes exactly so many
    patience: int | None = None  # iterations without a new best, after which it stops
    tenure: int | None = None
    population: int | None = None
    offspring: int | None = None
    variant: str | None = None
    step: float | None = None  # the first step size, as a share of each gene's range
    weight: float | None = None  # F of differential evolution
    crossover: float | None = None

    @classmethod
    def of(cls, settings: Mapping[str, Any] | str | None, iterations: int | None = None) -> Tuning:
        """Check a user's settings, given as a mapping or as text such as `population=40,variant=comma`."""
        require_number("iterations", iterations, least=1, whole=True)
        if isinstance(settings, str):
            settings = _parse(settings)
        if not isinstance(settings, Mapping | None):
            raise InputError(f'tuning is {settings!r}; give a dict, or text such as "population=40".')
        return cls(iterations, **{key: _checked(key, value) for key, value in (settings or {}).items()})

    def options(self) -> dict[str, Any]:
        """The entries `iterations` and `tuning` of a result's options."""
        settings = [f"{key}={getattr(self, key)}" for key in _KEYS if getattr(self, key) is not None]
        return {"iterations": self.iterations, "tuning": ",".join(settings) or None}

    def require_fit(self, solver: str) -> None:
        """Refuse settings that this solver would ignore. `auto` and the exact solvers have none."""
        known = SETTINGS.get(solver, ())
        for key in _KEYS:
            if getattr(self, key) is not None and key not in known:
                owners = " or ".join(name for name, keys in SETTINGS.items() if key in keys)
                raise InputError(f"tuning {key} does not apply to solver {solver}; choose solver {owners}.")
        if self.variant and self.variant not in _VARIANTS[solver]:
            raise InputError(
                f'tuning variant is "{self.variant}"; solver {solver} has: {", ".join(_VARIANTS[solver])}.'
            )
        if solver != "es" and (self.population or 4) < 4:
            raise InputError(f"tuning population is {self.population}; solver {solver} needs 4 or more.")
        if self.variant == "comma" and self.offspring and self.offspring <= (self.population or 1):
            raise InputError(
                "variant comma picks parents among the offspring; give more offspring than that."
            )


def _parse(text: str) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for part in filter(str.strip, text.split(",")):
        key, equals, value = (word.strip() for word in part.partition("="))
        if not equals:
            raise InputError(f'tuning has "{key}"; write key=value, as in population=40,variant=comma.')
        if key in settings:
            raise InputError(f"tuning has {key} twice; give it once.")
        settings[key] = value
        with suppress(ValueError):
            settings[key] = float(value)
            settings[key] = int(value)
    return settings


def _checked(key: str, value: Any) -> Any:
    if key not in _KEYS:
        raise InputError(f'tuning has no "{key}".{suggest(str(key), _KEYS)} It has: {", ".join(_KEYS)}.')
    if value is None:
        return None
    if key == "variant":
        if not isinstance(value, str) or not any(value in names for names in _VARIANTS.values()):
            choices = "; ".join(f"{' or '.join(names)} for {name}" for name, names in _VARIANTS.items())
            raise InputError(f'tuning variant is "{value}"; choose {choices}.')
        return value
    if key in _LEAST:
        require_number(f"tuning {key}", value, least=_LEAST[key], whole=True)
        if key in ("population", "offspring") and value > _LARGEST_GENERATION:
            raise InputError(f"tuning {key} is {value:,}; give at most {_LARGEST_GENERATION:,}.")
        return int(value)
    if not isinstance(value, Real) or not 0 < float(value) <= _MOST[key]:
        raise InputError(f"tuning {key} is {value!r}; give a number above 0 and at most {_MOST[key]:g}.")
    return float(value)
