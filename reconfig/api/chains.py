"""`markov` and `common_mode`"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from reconfig.bulk.generation.chains import Outage, Parallel, figures, matrix_of, visits
from reconfig.bulk.generation.request import require_amount
from reconfig.core.errors import InputError, require_choice
from reconfig.core.markov import is_irreducible, stationary
from reconfig.core.units import HOURS_PER_YEAR


def markov(
    rates_per_yr: Mapping[tuple[Hashable, Hashable], float],
    *,
    groups: Mapping[Hashable, Iterable[Hashable]] | None = None,
) -> pd.DataFrame:
    """The long-run probability, frequency, mean duration and hours a year of each state of a component.

    Args:
        rates_per_yr: the rate from one state to another, under the pair of their names.
        groups: sets of states, by name. Each gets a row too, in which moves within it do not count.

    >>> markov({("up", "down"): 4, ("down", "up"): 196}).loc["down"].round(2).tolist()
    [0.02, 3.92, 44.69, 175.2]
    """
    if not isinstance(rates_per_yr, Mapping) or not rates_per_yr:
        raise InputError('Give rates_per_yr as a dict, such as {("up", "down"): 4, ("down", "up"): 196}.')
    for pair, rate in rates_per_yr.items():
        if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
            raise InputError(f"rates_per_yr has the key {pair!r}; give a pair of unlike states.")
        require_amount(f"The rate from {pair[0]} to {pair[1]}", rate)
    states, rates = matrix_of(rates_per_yr)
    if not is_irreducible(rates):
        raise InputError("Not every state can be reached from every other. Add the missing rate.")
    if not isinstance(groups, Mapping | None):
        raise InputError('Give groups as a dict, such as {"failed": ["repair", "waiting"]}.')
    sets = {state: [state] for state in states}
    for name, members in (groups or {}).items():
        if name in sets:
            raise InputError(f"The group {name!r} has the name of a state. Give it another.")
        sets[name] = list(members) if pd.api.types.is_list_like(members) else [members]
        if unknown := [member for member in sets[name] if member not in states]:
            raise InputError(f"The group {name!r} has {unknown[0]!r}, which is no state. Correct it.")
    probability = stationary(rates)
    rows = [
        figures(*visits(rates, probability, np.array([state in members for state in states])))
        for members in sets.values()
    ]
    return pd.DataFrame(rows, pd.Index(list(sets), name="state", tupleize_cols=False))


def common_mode(
    components: Sequence[tuple[float, float]],
    common: tuple[float, float | None],
    *,
    repair: str = "together",
    first_back_h: tuple[float, float] | None = None,
    pairs: Mapping[tuple[int, int], tuple[float, float]] | None = None,
) -> pd.DataFrame:
    """How often, and for how long, two or three parallel components are all out.

    The rows are "exact", from the Markov chain; "approximate", from the formulas for rare outages; and
    "common_only", which leaves out their overlaps. The columns are those of `markov`.

    Args:
        components: the failures a year and the repair time in hours of each, on its own.
        common: the same for the event that takes out all of them.
        repair: after that event they return "together"; or each in its own repair time ("separate"), and the
            event's is then None; or by whichever comes first ("either"). Three can only return together.
        first_back_h: of two that return together, the mean time until each returns alone instead.
        pairs: of three, the events that take out two, under their positions, such as `{(0, 2): (0.1, 8)}`.

    >>> outages = common_mode([(10.45, 15), (10.45, 15)], (0.55, None), repair="separate")
    >>> outages["frequency_per_yr"].round(4).to_dict()
    {'exact': 0.9, 'approximate': 0.924, 'common_only': 0.55}
    """
    require_choice("repair", repair, ("together", "separate", "either"))
    if not pd.api.types.is_list_like(components) or len(components := list(components)) not in (2, 3):
        raise InputError("Give two or three components, each as (failures a year, repair time in hours).")
    count = len(components)
    if count == 3 and (repair != "together" or first_back_h is not None):
        raise InputError("Three components can only return together. Leave out repair and first_back_h.")
    if first_back_h is not None and repair != "together":
        raise InputError(f'first_back_h applies only if repair is "together", and it is "{repair}".')
    if pairs is not None and (count == 2 or not isinstance(pairs, Mapping)):
        raise InputError("pairs is a dict, and needs three components. The event of two is common.")
    events = {frozenset(range(count)): _outage("common", common, repaired=repair != "separate")}
    for pair, outage in (pairs or {}).items():
        members = frozenset(pair) if isinstance(pair, tuple) else frozenset()
        if len(members) != 2 or not members <= {0, 1, 2} or members in events:
            raise InputError(f"pairs has the key {pair!r}; give (0, 1), (0, 2) or (1, 2), each at most once.")
        events[members] = _outage(f"pair {pair}", outage)
    times_h = () if first_back_h is None else _two("first_back_h", first_back_h, "a time for each component")
    for time_h in times_h:
        require_amount("first_back_h", time_h, above_zero=True)
    model = Parallel(
        [_outage(f"component {at}", one) for at, one in enumerate(components)],
        events,
        repair == "together",
        [HOURS_PER_YEAR / time_h for time_h in times_h],
    )
    rows = {
        "exact": model.exact(),
        "approximate": model.approximate(),
        "common_only": model.approximate(True),
    }
    return pd.DataFrame([figures(*row) for row in rows.values()], pd.Index(list(rows), name="method"))


def _two(name: str, given: Any, what: str) -> tuple[Any, ...]:
    if not pd.api.types.is_list_like(given) or len(found := tuple(given)) != 2:
        raise InputError(f"{name} is {given!r}; give {what}.")
    return found


def _outage(name: str, given: Any, repaired: bool = True) -> Outage:
    rate_per_yr, time_h = _two(name, given, "(failures a year, repair time in hours)")
    require_amount(f"The rate of {name}", rate_per_yr)
    if not repaired:
        if time_h is not None:
            raise InputError('With repair "separate", common has no repair time of its own. Give None.')
        return Outage(rate_per_yr, 0.0)
    require_amount(f"The repair time of {name}", time_h, above_zero=True)
    return Outage(rate_per_yr, HOURS_PER_YEAR / time_h)
