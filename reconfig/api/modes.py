"""`modes`"""

from __future__ import annotations

from reconfig.api.given import Case, Data, Files, Names, data_sources, names, with_data, with_files
from reconfig.api.loading import load_grid
from reconfig.core.errors import require_count, require_number
from reconfig.result import Result


def modes(
    case: Case,
    *,
    dynamics: Files = None,
    ignore_model: Names = None,
    data: Data = None,
    typical_rates: bool = False,
    scenario: Names = None,
    outage: Names = None,
    contingencies: int = 0,
    load_model: str | None = None,
    reactive_limits: bool = False,
    detail: int = 10,
    jobs: int | None = None,
) -> Result:
    """Find the eigenvalues of a transmission case in each of its scenarios, and what each mode is.

    Args:
        dynamics, ignore_model, data, typical_rates: as for `load`.
        scenario: study only these of their class.
        outage: one more scenario for each: a branch, a generator, or several with "+" between them.
        contingencies: 1 adds the outage of each branch that has a failure rate, or of every branch if none
            has. 2 adds their pairs too.
        load_model: in place of the case's setting: "impedance", "current", "power", or shares.
        reactive_limits: hold generators to them in the power flow. Otherwise passing one is a warning.
        detail: participation, shapes and residues are listed for so many rotor modes of each scenario.
        jobs: cores to use; by default all. The answer does not depend on it.

    >>> worst = modes("two-area").tables["modes"].iloc[0]
    >>> worst["kind"], f"{worst['frequency_hz']:.2f} Hz, {worst['damping_pct']:.1f} %"
    ('inter-area', '0.61 Hz, -0.7 %')
    """
    from reconfig.stability.evaluator import Physics
    from reconfig.stability.modes import find_modes
    from reconfig.stability.states import Selection

    dynamics, ignore_model = names("dynamics", dynamics), names("ignore_model", ignore_model)
    data = data_sources(data)
    selection = Selection(names("scenario", scenario), names("outage", outage), contingencies)
    physics = Physics(load_model, reactive_limits)
    require_count("detail", detail)
    require_number("jobs", jobs, least=1, whole=True)
    outcome = find_modes(
        load_grid(case, dynamics, ignore_model, data=data, typical_rates=typical_rates),
        selection,
        physics,
        detail,
        jobs,
    )
    return with_files(with_data(outcome, data, typical_rates), dynamics, ignore_model)
