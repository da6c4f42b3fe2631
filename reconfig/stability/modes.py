"""The `modes` study."""

from __future__ import annotations

import time
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.case import TableCase
from reconfig.core.outcome import Outcome, options_of, run_record
from reconfig.core.threads import core_count
from reconfig.core.threads_blas import one_blas_thread
from reconfig.stability.evaluator import Evaluator, Operation, Physics
from reconfig.stability.states import Selection, list_states
from reconfig.stability.step import step_response
from reconfig.stability.survey import Survey


def shared_options(case: TableCase, selection: Selection, physics: Physics) -> dict[str, Any]:
    """The entries that the three stability studies have under `options`."""
    options = options_of(selection) | asdict(physics)
    return options | {"load_model": physics.load_model or case.settings["load_model"]}


def find_modes(
    case: TableCase, selection: Selection, physics: Physics, detail: int, jobs: int | None
) -> Outcome:
    started_s, evaluator = time.perf_counter(), Evaluator(case, physics)
    states, _ = list_states(case, selection)
    with one_blas_thread():
        survey = Survey(evaluator, states, detail, core_count(jobs))
        tables, summary = {"scenarios": survey.scenarios}, survey.summary()
        if survey.feasible:
            worst = evaluator.operate(states[survey.worst])
            tables = {"modes": survey.modes, **tables, "sites": survey.sites(), **survey.details()}
            tables |= _flow_tables(worst)
            if stepped := survey.stepped():
                tables["step_response"] = step_response(worst, stepped)
            summary["stepped_generator"] = stepped
    return Outcome(
        "modes",
        "done" if survey.feasible else "infeasible",
        summary,
        tables,
        run_record(case.name, time.perf_counter() - started_s, evaluations=len(states)),
        options=shared_options(case, selection, physics) | {"detail": detail},
        warnings=(*survey.warnings(), *case.warnings),
        network=case if survey.feasible else None,
    )


def _flow_tables(operation: Operation) -> dict[str, pd.DataFrame]:
    circuit, voltage_pu = operation.flow.circuit, operation.voltage_pu
    output = operation.flow.generation_pu(voltage_pu, circuit.load_pu) * circuit.base_mva
    buses = pd.DataFrame(
        {"id": circuit.buses, "vm_pu": abs(voltage_pu), "va_deg": np.degrees(np.angle(voltage_pu))}
    )
    generators = pd.DataFrame({"id": circuit.generators, "p_mw": output.real, "q_mvar": output.imag})
    return {
        "voltages": buses[operation.flow.live].reset_index(drop=True),
        "generation": generators[circuit.generator_on].reset_index(drop=True),
    }
