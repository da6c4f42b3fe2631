"""What stands in the way of a tuning, and what to bear in mind about it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from reconfig.core.errors import some
from reconfig.stability.states import State
from reconfig.stability.survey import Survey
from reconfig.stability.tuning.request import Request
from reconfig.stability.tuning.search import Search

_AGREED_POINTS = 0.01
_HIGH_HF_GAIN = 1000.0


def _counted(after: Survey, request: Request) -> pd.DataFrame:
    return after.modes[after.modes["imag"] > 0] if request.oscillatory_only else after.modes


def _worst(modes: pd.DataFrame) -> pd.Series:
    return modes.iloc[np.lexsort((-modes["real"], modes["damping_pct"].round(9)))[0]]


def _named(mode: pd.Series) -> str:
    if not mode["imag"]:
        return (
            f"the real mode at {mode['real']:+.4g} 1/s of {mode['generators']} in scenario {mode['scenario']}"
        )
    return f"the {mode['frequency_hz']:.3g} Hz mode of {mode['generators']} in scenario {mode['scenario']}"


def _stuck(after: Survey, search: Search, solved: Sequence[State]) -> str:
    names = [state.id for state, stuck in zip(solved, search.stuck, strict=True) if stuck]
    if not names:
        return ""
    modes = after.modes[(after.modes["scenario"] == names[0]) & (after.modes["imag"] == 0)]
    others = f" The same holds in {some(names[1:], 3)}." * (len(names) > 1)
    return f"no stabilizer with a washout can remove {_named(modes.loc[modes['real'].idxmax()])}.{others}"


def blocker(after: Survey, search: Search, solved: Sequence[State], request: Request) -> str:
    """Why the answer fails what was asked, or nothing."""
    target, modes = request.target_pct, _counted(after, request)
    everywhere = target is not None or request.objective == "worst-damping"
    if after.failed and request.infeasible == "failure" and everywhere:
        state, reason = after.failed[0]
        return (
            f"No settings can damp every scenario, because {state.id} has no operating point: {reason}. "
            "The settings listed serve the others; --infeasible drop accepts them."
        )
    if target is None or not len(modes) or modes["damping_pct"].min() >= target:
        return ""
    if stuck := _stuck(after, search, solved):
        cure = "--oscillatory-only leaves real modes aside"
        return f"The target of {target:g} % cannot be reached: {stuck} {cure}."
    worst = _worst(modes)
    return (
        f"The target of {target:g} % was not reached, though that is not proved impossible: "
        f"{_named(worst)} stays at {worst['damping_pct']:.2f} %. Widen the bounds, add sites, or lower the "
        "target. Without one, the settings listed are written out."
    )


def notes(after: Survey, search: Search, solved: Sequence[State], request: Request) -> list[str]:
    found, modes = [], _counted(after, request)
    if stuck := _stuck(after, search, solved):
        found += [f"The system stays unstable: {stuck} The search served the other modes."] * (
            request.target_pct is None
        )
    elif request.target_pct is None and len(modes) and modes["damping_pct"].min() < 0:
        found.append(f"The system stays unstable in {_named(_worst(modes))}.")
    fresh = modes.groupby("scenario")["damping_pct"].min().reindex([state.id for state in solved]).fillna(100)
    apart = abs(fresh.to_numpy() - np.maximum(search.dampings, -100))[search.excused == 0].max(initial=0)
    if apart > _AGREED_POINTS:
        found.append(
            f"A fresh linearization differs from the search's by {apart:.2g} points of damping, so the "
            "answer is sensitive. The figures given are the fresh ones."
        )
    if not search.names and search.sites.gain_today(search.sites.names):
        found.append("Nothing that the search found within the bounds does better than today's settings.")
    if request.target_pct is not None and 0 < request.target_pct < 1:
        found.append(
            f"The target is only {request.target_pct:g} % damping. "
            f"For a ratio of {request.target_pct:g}, give {100 * request.target_pct:g}."
        )
    if search.cut_short:
        found.append("The choice of sites was cut short by the limit on time or evaluations.")
    high = [name for name, gain in zip(search.names, search.hf_gains, strict=True) if gain > _HIGH_HF_GAIN]
    if high and request.max_hf_gain is None:
        found.append(
            f"The stabilizer of {some(high)} has a gain above {_HIGH_HF_GAIN:,.0f} at high frequency, which "
            "amplifies noise and shaft modes that are not modeled. --max-hf-gain caps it."
        )
    return found
