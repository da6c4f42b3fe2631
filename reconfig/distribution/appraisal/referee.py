"""Run a search under the simulation's eye."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from reconfig.core.compiled import study_clock_s
from reconfig.core.errors import InputError, require_choice, require_count
from reconfig.core.execution import Workers
from reconfig.core.outcome import Outcome
from reconfig.distribution.appraisal.judge import Judge
from reconfig.distribution.appraisal.prices import Pricer
from reconfig.distribution.appraisal.ranking import Panel, as_simulated, ranking_table, with_ranking
from reconfig.distribution.evaluation import Chooser
from reconfig.distribution.network import Network
from reconfig.distribution.reliability.channels import Conventions
from reconfig.distribution.risk_schema import Regulation
from reconfig.distribution.simulation.request import is_given, regulation_rows
from reconfig.distribution.simulation.study import model_warnings

USUAL_KEEP, _MOST_RANKED, _ROUNDS = 10, 200, 4
_USUAL_TIME_LIMIT_S = 50.0

Search = Callable[[Any, Conventions, Chooser | None], Outcome]  # its first argument is the study's request


@dataclass(frozen=True)
class Appraisal:
    """The first three fields are arguments of the searches, which document them."""

    rank_by: str | None
    regulation: Regulation
    years: int | None
    seed: int
    workers: Workers

    def __post_init__(self) -> None:
        if self.rank_by is not None:
            require_choice("rank_by", self.rank_by, ("cost", "penalty", "cost+penalty"))
        require_count("seed", self.seed)


def appraised(
    network: Network, request: Any, conventions: Conventions, appraisal: Appraisal, search: Search
) -> Outcome:
    """`request` is that of `place` or of `reconfigure`."""
    steering, started_s = request.minimize.endswith("penalty"), study_clock_s()
    options: dict[str, Any] = {"rank_by": appraisal.rank_by, "regulation": None, "years": None}
    if not steering and appraisal.rank_by is None:
        if is_given(appraisal.regulation) or appraisal.years is not None:
            raise InputError(
                "regulation and years apply to simulated plans. Add --rank-by, or minimize the penalty."
            )
        outcome = search(request, conventions, None)
        return replace(outcome, options={**outcome.options, **options})

    regulation = regulation_rows(network, appraisal.regulation)
    _require_fit(request, appraisal, steering, len(regulation) > 0)
    judge = Judge(network, conventions, regulation, appraisal.years, appraisal.seed, appraisal.workers)
    with_devices, keep = request.minimize.startswith("total-"), request.keep
    if steering:
        rounds = _steer(judge, network, replace(request, keep=max(keep, USUAL_KEEP)), conventions, search)
    else:
        panel = Panel(judge, network, str(appraisal.rank_by), with_devices, decides=False)
        rounds = [(search(replace(request, keep=keep), conventions, panel), panel)]
    feasible = [(outcome, panel) for outcome, panel in rounds if panel.entries]
    outcome, panel = min(feasible, key=lambda one: one[1].winner.value) if feasible else rounds[0]
    run = {"evaluations": sum(one.run["evaluations"] for one, _ in rounds), "stopped_by": _stopped_by(rounds)}
    if feasible:
        answer = panel.winner if steering else panel.entries[0]
        outcome = with_ranking(
            outcome, judge, network, answer, ranking_table(judge, feasible, answer, steering)[:keep]
        )
    if steering:
        outcome = as_simulated(outcome, judge, network, panel)
        run |= {"rounds": len(rounds), "model_objective": None}
        run["solver"] = f"{outcome.run['solver']}+simulation"
        options |= {key: getattr(request, key) for key in ("time_limit", "evaluations")}
    notes = []
    if any(one.interrupted for _, one in rounds):
        notes.append(
            "The simulations were interrupted, so the ranking holds only the plans that were done."
            if feasible
            else "The simulations were interrupted before any plan was done. The answer is the search's."
        )
    options |= {"regulation": sorted(set(regulation["scheme"])) or None, "years": judge.years, "keep": keep}
    return replace(
        outcome,
        run={**outcome.run, **run, "seconds": study_clock_s() - started_s},
        options={**outcome.options, **options},
        warnings=(*notes, *outcome.warnings, *model_warnings(network, judge.setup, regulation)),
    )


def _require_fit(request: Any, appraisal: Appraisal, steering: bool, regulated: bool) -> None:
    if (steering or "penalty" in str(appraisal.rank_by)) and not regulated:
        raise InputError("There is no penalty without a regulation. Add that table, or --regulation pbr.")
    if request.keep > _MOST_RANKED:
        raise InputError(f"keep is {request.keep:,}; at most {_MOST_RANKED} plans can be simulated.")
    if request.keep == 1 and not steering:
        raise InputError("keep is 1, and rank_by needs plans to compare. Give 2 or more, or leave keep out.")
    others = {
        "rank_by": appraisal.rank_by not in (None, "penalty"),
        "curve": getattr(request, "curve", False),
        "against": getattr(request, "against", None),
        "best_known": getattr(request, "best_known", None),
        'solver "nsga2"': request.solver == "nsga2",
    }
    for name in (name for name, used in others.items() if used and steering):
        raise InputError(
            f"The penalty is simulated plan by plan, and does not go with {name}. Leave that out."
        )


def _steer(
    judge: Judge, network: Network, request: Any, conventions: Conventions, search: Search
) -> list[tuple[Outcome, Panel]]:
    """Search at today's prices, then at those of each round's best plan, until a best plan comes again."""
    judge.trial(network)  # every result needs it, and Ctrl-C loses no search yet
    pricer, rounds = Pricer(judge, network), list[tuple[Outcome, Panel]]()
    usual_s = None if request.evaluations or request.solver == "exhaustive" else _USUAL_TIME_LIMIT_S
    limit_s, count = (
        request.time_limit if request.time_limit is not None else usual_s,
        min(request.evaluations or _ROUNDS, _ROUNDS),
    )
    until_s = study_clock_s() + (math.inf if limit_s is None else limit_s)
    margins = pricer.margins(network)
    try:
        while True:
            left_s = (
                None if limit_s is None else max(until_s - study_clock_s(), 0) / min(count - len(rounds), 3)
            )
            shares = {
                "time_limit": left_s,
                "evaluations": request.evaluations and request.evaluations // count,
            }
            panel = Panel(judge, network, "penalty", request.minimize.startswith("total-"), decides=True)
            outcome = search(replace(request, **shares), conventions.priced(pricer.prices(margins)), panel)
            again = not panel.entries or any(
                panel.winner.trial is earlier.winner.trial for _, earlier in rounds
            )
            rounds.append((outcome, panel))
            if again or len(rounds) == count or _stopped_by(rounds) == "interrupted":
                return rounds
            if study_clock_s() >= until_s:
                return _ended(rounds, "time_limit")
            fresh = pricer.margins(panel.winner.network)
            margins = fresh if len(rounds) == 1 else (margins + fresh) / 2  # or it swings to and fro
    except KeyboardInterrupt:
        if not rounds:
            raise
        return _ended(rounds, "interrupted")


def _ended(rounds: list[tuple[Outcome, Panel]], stopped_by: str) -> list[tuple[Outcome, Panel]]:
    outcome, panel = rounds[-1]
    return [*rounds[:-1], (replace(outcome, run={**outcome.run, "stopped_by": stopped_by}), panel)]


def _stopped_by(rounds: list[tuple[Outcome, Panel]]) -> str:
    """A round that was cut short sets the prices of the next, so the answer depends on it too."""
    reasons = ["interrupted" if panel.interrupted else outcome.run["stopped_by"] for outcome, panel in rounds]
    return next((reason for reason in ("interrupted", "time_limit") if reason in reasons), reasons[-1])
