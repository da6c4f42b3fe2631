"""How sure a search is of its answer."""

from __future__ import annotations

from reconfig.core.outcome import Outcome, is_search
from reconfig.report.labels import goal, quantity
from reconfig.report.parts import currency_of
from reconfig.report.plain import counted, number

_METHODS = {
    "milp": "the MILP",
    "tabu": "tabu search",
    "es": "an evolution strategy",
    "cma": "CMA-ES",
    "de": "differential evolution",
    "slp": "successive LP",
    "nsga2": "NSGA-II",
    "dp": "an exact tree program",
    "exhaustive": "enumeration",
    "merit": "the merit order",
    "auto": "search",
}
_STOPS = {
    "time_limit": "stopped at the time limit",
    "evaluations": "stopped at the cap on evaluations",
    "interrupted": "was interrupted",
    "solver_failed": "stopped when the solver failed",
}
_VERDICTS = {"optimal": "Proved optimal", "best_found": "Best found", "infeasible": "Nothing feasible"}
_CANDIDATES = {"schedule": "outage set", "tune": "setting", "substation": "assignment"}


def candidate(outcome: Outcome) -> str:
    """What the search scores."""
    return _CANDIDATES.get(outcome.study, "plan")


def milp_had_a_share(outcome: Outcome) -> bool:
    """Whether the clock that ran out was the short one that `auto` gives the MILP of `reconfigure`."""
    asked = (outcome.study, outcome.options.get("solver"))
    ended = (outcome.run.get("solver"), outcome.run.get("stopped_by"))
    return asked == ("reconfigure", "auto") and ended == ("tabu+milp", "time_limit")


def cut_short(outcome: Outcome) -> str:
    """What ended the search early, if anything did."""
    if milp_had_a_share(outcome):
        return "stopped when the MILP had used its share of the time"
    return _STOPS.get(outcome.run.get("stopped_by", ""), "")


def methods(outcome: Outcome) -> str:
    return " and ".join(
        _METHODS.get(name, name) for name in str(outcome.run.get("solver", "auto")).split("+")
    )


def no_change(outcome: Outcome) -> str:
    """Only a proof shows that there is nothing to gain."""
    if outcome.status == "optimal":
        return "No change is worth making within the limits"
    return "The search found no change worth making"


def proof(outcome: Outcome) -> tuple[str, str] | None:
    """The verdict in two words, and its grounds. None if the study is not a search."""
    if outcome.status not in _VERDICTS or not is_search(outcome) or outcome.study == "calibrate":
        return None
    run, bound, gap = outcome.run, outcome.summary.get("bound"), outcome.summary.get("gap")
    if outcome.status == "optimal":
        claim = "No plan within the limits does better."
    elif outcome.status == "infeasible":
        claim = ""
    elif gap is None or bound is None:
        claim = f"Not proved: {'better settings' if outcome.study == 'tune' else 'a better plan'} may exist."
    else:
        least = quantity(goal(outcome.options.get("minimize"))[0], bound, currency_of(outcome))
        claim = f"At most {number(100 * gap, 2)} % from optimal: no plan gets below {least}."
    seconds = run.get("seconds") or 0.0
    effort = f"{seconds:.1f} s" if seconds >= 0.1 else "under 0.1 s"
    effort += (
        f", with {counted(run['evaluations'], candidate(outcome))} scored" if run.get("evaluations") else ""
    )
    how = f"{'Sought' if outcome.status == 'infeasible' else 'Found'} by {methods(outcome)} in {effort}."
    how += f" It {why}." if (why := cut_short(outcome)) else ""
    return _VERDICTS[outcome.status], f"{claim} {how}".strip()
