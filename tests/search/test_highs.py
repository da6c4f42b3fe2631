"""Where HiGHS and Pyomo do not behave as one would assume."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import highspy
import numpy as np
import pyomo.core as pyo
import pytest
from scipy.sparse import csr_array

import reconfig
from reconfig.search import highs, split
from reconfig.search.crew import crew
from reconfig.search.highs import Program, Solution
from reconfig.search.lp import solve_lp
from reconfig.search.milp import Answer, Milp
from reconfig.search.stop import Stop


def knapsack(items=3, rows=2, integer=True):
    rng = np.random.default_rng(0)
    weight = rng.integers(1, 99, (rows, items)).astype(float)
    limits = np.full(rows, -np.inf), weight.sum(axis=1) / 2
    box = np.zeros(items), np.ones(items), np.full(items, integer)
    return Program(-weight.mean(axis=0) - 20 * rng.random(items), csr_array(weight), *limits, *box)


def picking(count=3):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(count), domain=pyo.Binary)
    model.objective = pyo.Objective(expr=5 - sum(model.x.values()))
    return model


def solved(model, shared=(), start=()):
    return Milp(model, shared).solve(model.x.values(), start, 1, 1e-9, Stop(), 1)


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("field", ["cost", "matrix", "row_upper", "upper"])
def test_a_nan_is_a_failure_and_proves_nothing(field, integer):
    program = knapsack(integer=integer)
    (program.matrix.data if field == "matrix" else getattr(program, field))[0] = np.nan
    assert highs.run(program, None, 9, 0, threading.Event()) == Solution(None, -math.inf, False, failed=True)
    assert solve_lp(program.relaxed()) is None


@pytest.mark.parametrize(("most", "objective"), [(3, 2), (2, math.inf)])
def test_rows_hold_when_every_variable_is_fixed(most, objective):
    model = picking()
    model.limit = pyo.Constraint(expr=sum(model.x.values()) <= most)
    model.x.fix(1)
    assert solved(model).objective == solved(model).bound == objective


def test_a_domain_with_steps_is_refused():
    model = picking()
    model.even = pyo.Var(domain=pyo.RangeSet(0, 4, 2))
    model.pairs = pyo.Constraint(expr=model.even == sum(model.x.values()))
    with pytest.raises(reconfig.InputError, match="even takes steps"):
        solved(model)


@pytest.mark.parametrize("wrong_at", [1, 6], ids=["a part", "the whole"])
def test_pricing_does_not_believe_infeasible_when_it_holds_a_solution(monkeypatch, wrong_at):
    model, run = picking(6), highs.run
    model.limit = pyo.Constraint(expr=2 * sum(model.x.values()) <= 5)

    def mistaken(program, *more):
        free = program.integer.all() and (program.lower < program.upper).all()
        wrong = free and len(program.cost) == wrong_at and program.matrix.shape[0] in (0, 7)
        return Solution(None, math.inf, True) if wrong else run(program, *more)

    monkeypatch.setattr(split, "_SMALLEST_PART", 1)
    monkeypatch.setattr(highs, "run", mistaken)
    answer = solved(model, [model.limit], [(x, 0.0) for x in model.x.values()])
    assert answer.stopped_by == "solver_failed"
    assert answer.bound == pytest.approx(2.5)
    assert answer.objective == pytest.approx(5 - answer.values.sum())


@pytest.mark.parametrize("bound", [1e3, math.inf])
def test_a_bound_that_the_best_state_refutes_is_no_proof(monkeypatch, bound):
    monkeypatch.setattr(Milp, "solve", lambda *_: Answer(None, math.inf, bound, "finished"))
    result = reconfig.reconfigure("loss-33", solver="milp")
    assert (result.status, result.run["stopped_by"]) == ("best_found", "solver_failed")


@pytest.mark.parametrize(
    "ours",
    [
        lambda: solve_lp(knapsack(integer=False)) is not None,
        lambda: highs.run(knapsack(), None, 9, 0, threading.Event()).finished,
        lambda: reconfig.composite("rbts", load="peak", order=2, jobs=1).summary["eens_mwh"] > 0,
    ],
    ids=["lp", "milp", "dc"],
)
def test_a_script_can_run_highs_with_its_own_threads_before_and_after(ours):
    def theirs(threads):
        solver = highspy.Highs()
        solver.silent()
        solver.setOptionValue("threads", threads)
        solver.passModel(highs.as_model(knapsack()))
        return solver.run() == highspy.HighsStatus.kOk

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(lambda: [ours(), theirs(3), ours(), theirs(3)]).result() == [True] * 4


def test_the_deadline_is_ours_since_highs_gives_a_start_a_time_limit_of_its_own(monkeypatch):
    monkeypatch.setitem(highs._TUNING, "time_limit", 20.0)
    program, start, statuses = knapsack(300, 30), np.where(np.arange(300) < 140, 0, np.nan), []
    status = highs.Engine.getModelStatus
    monkeypatch.setattr(
        highs.Engine, "getModelStatus", lambda self: statuses.append(status(self)) or status(self)
    )
    found = highs.run(program, start, 0.05, 0, threading.Event())
    assert statuses[-1] == highspy.HighsModelStatus.kInterrupt
    assert not found.finished
    assert not found.failed
    assert found.bound <= -8753  # the value of a known solution


def test_a_linear_program_can_be_cancelled():
    class Later(threading.Event):
        def is_set(self):
            was = super().is_set()
            self.set()
            return was

    program = replace(knapsack(60, 30, integer=False), upper=np.full(60, 2.0))
    found = highs.run(program, None, 9, 0, Later())
    assert (found.finished, found.failed, found.bound) == (False, False, program.box_bound())


def test_ctrl_c_does_not_wait_for_a_run_that_does_not_listen():
    begun, released, ended = threading.Event(), threading.Event(), threading.Event()

    def deaf():
        begun.set()
        released.wait(5)
        ended.set()

    def interrupted():
        with crew(1) as team:
            team._pool.submit(deaf)
            begun.wait()
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert not ended.is_set()
    released.set()
