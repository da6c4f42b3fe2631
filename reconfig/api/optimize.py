"""`optimize`"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from reconfig.core.errors import require_number
from reconfig.result import Result


def optimize(
    objective: Callable[[Any], Any],
    bounds: Sequence[tuple[float, float]] | Mapping[str, tuple[float, float]],
    *,
    integer: bool | Iterable[bool] | Iterable[str] = False,
    constraints: Callable[[Any], Any] | Iterable[Callable[[Any], Any]] | None = None,
    against: Callable[[Any], Any] | None = None,
    vectorized: bool = False,
    start: Sequence[float] | Mapping[str, float] | None = None,
    solver: str = "auto",
    evaluations: int | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    keep: int = 1,
    tuning: Mapping[str, Any] | str | None = None,
    seed: int = 1,
) -> Result:
    """Minimize a function of your own. The answer is the table `variables`; Ctrl-C gives the best so far.

    Args:
        objective: takes a numpy vector, in the order of `bounds`, and returns a number. A vector for which
            any function returns NaN or an infinite value is infeasible.
        bounds: (lower, upper) for each variable, in a list or by name.
        integer: True for all variables, or the names of some, or True or False for each.
        constraints: one function or several. Each returns one or more numbers that must be at most 0.
        against: a second function to minimize. It adds the table `front`.
        vectorized: the functions take a matrix with a vector in each row, and return a value for each row.
        start: the vector to start from, in a list or by name. By default the middle of the bounds.
        solver: "auto", "tabu", "es", "de", "cma", "nsga2" or "exhaustive".
        evaluations: cap on the vectors scored.
        time_limit: seconds. By default the search ends when it no longer gains.
        iterations: make so many steps of tabu search, or generations.
        keep: above 1, adds the table `best` with so many of the best distinct vectors.
        tuning: settings of the solver, such as `{"population": 40}` or `"population=40"`.
        seed: of the random choices.

    >>> result = optimize(lambda x: (x[0] - 3) ** 2 + abs(x[1] + 1), [(0, 9), (-5, 5)], integer=True)
    >>> result.status, result.tables["variables"]["value"].tolist()
    ('optimal', [3, -1])
    """
    from reconfig.search.functions import Functions
    from reconfig.search.study import Request, optimize_functions
    from reconfig.search.tuning import Tuning

    request = Request(solver, evaluations, time_limit, keep, Tuning.of(tuning, iterations))
    require_number("seed", seed, whole=True)
    problem = Functions(objective, bounds, integer, constraints, against, vectorized, start)
    return Result._of(optimize_functions(problem, request, seed, against is not None, start is not None))
