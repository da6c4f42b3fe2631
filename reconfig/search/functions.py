"""A user's own functions and bounds as a problem."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from reconfig.core.arrays import Bools, Floats
from reconfig.core.errors import InputError, suggest
from reconfig.search.bounded import Bounded
from reconfig.search.population import Finished
from reconfig.search.problem import Plans
from reconfig.search.stop import Stop

Function = Callable[[Any], Any]

# The columns of a score.
OBJECTIVE, AGAINST, VIOLATION, UNSCORED = range(4)
_RESERVED = ("rank", "objective", "against")  # columns of the tables that also have one for each variable
_LARGEST_WHOLE, _LARGEST = 1e15, 1e100


class Functions(Bounded):
    """The arguments are those of `reconfig.optimize`, which documents them."""

    def __init__(
        self,
        objective: Function,
        bounds: Any,
        integer: Any = False,
        constraints: Function | Iterable[Function] | None = None,
        against: Function | None = None,
        vectorized: bool = False,
        start: Any = None,
    ) -> None:
        self.names, lower, upper = _read_bounds(bounds)
        whole = _read_integer(integer, self.names)
        lower, upper = np.where(whole, np.ceil(lower), lower), np.where(whole, np.floor(upper), upper)
        for name, low, high in zip(np.array(self.names)[whole], lower[whole], upper[whole], strict=True):
            if low > high:
                raise InputError(f"{name} is an integer, but its bounds hold none. Widen them.")
            if max(-low, high) > _LARGEST_WHOLE:
                raise InputError(f"{name} is an integer; keep its bounds within ±{_LARGEST_WHOLE:g}.")
        first = None if start is None else _read_start(start, self.names, lower, upper, whole)
        super().__init__(lower, upper, whole, first)
        self.limits, self.vectorized = np.array([np.inf, np.inf, 0.0, 0.0]), vectorized

        listed = (
            constraints if isinstance(constraints, Iterable) else [constraints] * (constraints is not None)
        )
        self._objectives = {"objective": objective} | ({} if against is None else {"against": against})
        self._constraints: dict[str, Any] = {f"constraint {i + 1}": rule for i, rule in enumerate(listed)}
        for name, function in (self._objectives | self._constraints).items():
            if not callable(function):
                raise InputError(f"{name} is {function!r}; give a function of the variables.")
        self.unscored = 0
        self.stop = Stop()
        self.unfinished: tuple[Plans, Floats] | None = None  # what was scored of a batch that was cut short

    def score(self, plans: Plans) -> Floats:
        if self.vectorized and len(plans):
            figures = self._all_at_once(plans)
            self.evaluations += len(plans)
            return self._scores(figures)
        rows: list[list[float]] = []
        try:
            for plan in plans:  # one call may be slow, so neither the clock nor Ctrl-C waits for the batch
                if self.evaluations and not self.stop.seconds_left:
                    raise Finished("time_limit")
                rows.append(self._one(plan))
                self.evaluations += 1
        except (KeyboardInterrupt, Finished):
            self.unfinished = plans[: len(rows)], self._scores(np.array(rows).reshape(-1, 3))
            raise
        return self._scores(np.array(rows).reshape(-1, 3))

    def _one(self, plan: Plans) -> list[float]:
        row = [0.0, 0.0, 0.0]
        for column, (name, function) in enumerate(self._objectives.items()):
            value = function(plan.copy())
            if not isinstance(value, float) and (value := _numbers(name, value)).size != 1:
                raise InputError(f"{name} returned {value.size} numbers for one vector; return one.")
            row[column] = value if isinstance(value, float) else value.item()
        for name, function in self._constraints.items():
            for value in _constraint(name, function(plan.copy())).ravel().tolist():
                row[VIOLATION] += max(value, 0.0) if math.isfinite(value) else math.nan
        return row

    def _all_at_once(self, plans: Plans) -> Floats:
        figures, count = np.zeros((len(plans), 3)), len(plans)
        for column, (name, function) in enumerate(self._objectives.items()):
            values = _numbers(name, function(plans.copy()))
            if values.shape not in ((count,), (count, 1)):
                raise _wrong_shape(name, values, plans, "one number")
            figures[:, column] = values.ravel()
        for name, function in self._constraints.items():
            values = _constraint(name, function(plans.copy()))
            if values.shape[:1] != (count,):
                raise _wrong_shape(name, values, plans, "one number, or one row,")
            over = np.where(np.isfinite(values), np.maximum(values, 0), np.nan)
            figures[:, VIOLATION] += over.reshape(count, -1).sum(axis=1)
        return figures

    def _scores(self, figures: Floats) -> Floats:
        scores = np.column_stack([figures, np.zeros(len(figures))])
        unscored = ~np.isfinite(figures).all(axis=1)
        scores[:, VIOLATION] = np.minimum(scores[:, VIOLATION], _LARGEST)
        scores[unscored] = np.inf, np.inf, 2 * _LARGEST, 1  # further from feasible than any that has figures
        self.unscored += int(unscored.sum())
        return scores


def _wrong_shape(name: str, values: Floats, plans: Plans, wanted: str) -> InputError:
    return InputError(
        f"{name} returned shape {values.shape} for a matrix of shape {plans.shape}. "
        f"With vectorized=True, return {wanted} for each row."
    )


def _as_floats(value: Any) -> Floats | None:
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O":  # such as fractions; numpy would read None as NaN
            return np.array([float(item) for item in array.ravel()]).reshape(array.shape)
    except (TypeError, ValueError, OverflowError):
        return None
    return array.astype(float) if array.dtype.kind in "biuf" else None


def _numbers(name: str, value: Any) -> Floats:
    if (numbers := _as_floats(value)) is None:
        raise InputError(f"{name} returned {value!r:.60}; return a real number, or NaN where there is none.")
    return numbers


def _constraint(name: str, value: Any) -> Floats:
    numbers = _numbers(name, value)
    if np.asarray(value).dtype == bool:  # True would count as a breach
        raise InputError(f"{name} returned True or False; return a number that is at most 0 where it holds.")
    return numbers


def _read_bounds(bounds: Any) -> tuple[list[str], Floats, Floats]:
    pairs = _as_floats(list(bounds.values()) if isinstance(bounds, Mapping) else bounds)
    if pairs is None or pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
        raise InputError(
            'bounds needs a (lower, upper) pair for each variable: [(0, 1), (0, 5)], or {"gain": (0, 1)}.'
        )
    names = list(map(str, bounds)) if isinstance(bounds, Mapping) else [f"x{i}" for i in range(len(pairs))]
    for name, (lower, upper) in zip(names, pairs, strict=True):
        if name in _RESERVED:
            raise InputError(
                f'A variable cannot be named "{name}", which is a column of the result. Rename it.'
            )
        if not -_LARGEST <= lower <= upper <= _LARGEST:
            raise InputError(
                f"The bounds of {name} are ({lower:g}, {upper:g}); give finite ones, lower first."
            )
    return names, pairs[:, 0], pairs[:, 1]


def _read_integer(integer: Any, names: Sequence[str]) -> Bools:
    if isinstance(integer, bool | np.bool_):
        return np.full(len(names), integer)
    listed = list(integer) if isinstance(integer, Iterable) and not isinstance(integer, str) else [integer]
    if all(isinstance(item, str) for item in listed):
        for name in listed:
            if name not in names:
                raise InputError(f'integer names "{name}", which is not in bounds.{suggest(name, names)}')
        return np.isin(names, listed)
    if len(listed) != len(names) or not all(isinstance(item, bool | np.bool_) for item in listed):
        raise InputError("integer takes True, the names of the whole variables, or True or False for each.")
    return np.array(listed, bool)


def _read_start(start: Any, names: Sequence[str], lower: Floats, upper: Floats, whole: Bools) -> Floats:
    if isinstance(start, Mapping):
        given = {str(name): value for name, value in start.items()}
        start = [given[name] for name in names] if given.keys() == set(names) else None
    values = _as_floats(start)
    if values is None or values.shape != lower.shape:
        raise InputError(
            f"start needs a number for each of the {len(names)} variables, in a list or by name."
        )
    for name, value, low, high, is_whole in zip(names, values, lower, upper, whole, strict=True):
        if not low <= value <= high or (is_whole and value % 1):
            kind = "a whole number" if is_whole else "a number"
            raise InputError(f"start has {value:g} for {name}; give {kind} from {low:g} to {high:g}.")
    return values
