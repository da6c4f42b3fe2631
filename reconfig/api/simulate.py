"""`simulate`"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from reconfig.api.given import Case, Data, Names, names, with_data
from reconfig.api.loading import load_feeders
from reconfig.core.errors import require_count
from reconfig.core.execution import Workers
from reconfig.distribution.risk_schema import RISK_SETTINGS, Regulation
from reconfig.result import Result


def simulate(
    case: Case,
    *,
    years: int | None = None,
    precision: float | None = None,
    precision_of: Names = None,
    limit: Mapping[str, float | Iterable[float]] | Names = None,
    tail: float = 0.95,
    cemi: int = 3,
    celid_s_h: float = 4.0,
    celid_t_h: float = 6.0,
    watch: Names = None,
    regulation: Regulation = None,
    load: str | None = None,
    curve_basis: str = "peak",
    failure_law: str | None = None,
    failure_cv: float | None = None,
    repair_law: str | None = None,
    repair_cv: float | None = None,
    switching_law: str | None = None,
    switching_cv: float | None = None,
    storms_per_yr: float | None = None,
    storm_h: float | None = None,
    storm_share: float | None = None,
    storm_repair_factor: float | None = None,
    stuck_probability: float | None = None,
    second_order: bool = True,
    durations: str = "fixed",
    momentary_min: float = 5.0,
    restoration: str = "capacity",
    min_vm_pu: float | None = None,
    max_vm_pu: float | None = None,
    max_loading_pct: float | None = None,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
    data: Data = None,
    feeder: Names = None,
    rates_per: str | None = None,
) -> Result:
    """Simulate a feeder fault by fault, for the spread of its years and what a regulator would charge.

    Args:
        years: how many to simulate; with `precision`, the most.
        precision: stop once the relative standard error of all that is watched is this. With neither of the
            two, 0.01.
        precision_of: any of "saifi", "saidi_h", "eens_mwh", "interruption_cost" and "penalty", by default
            all of these; "loads" for each load's FIC and DIC; "risks" for the risk of each limit.
        limit: adds the table `risks`, as in `{"dic_h": [4, 8], "saidi_h": 5}` or `"dic_h=8"`. The indices are
            those above, and for each load "fic", "dic_h", "dmic_h" and "duration_h".
        tail: the level of the quantile and the CVaR in the summary and in `loads`.
        cemi, celid_s_h, celid_t_h: the interruptions, and the hours of one or of all, that these count from.
        watch: the loads in the tables `quantiles` and `distributions`. By default the 50 longest out.
        regulation: in place of the case's table: "dmic", "pbr", "prodist" or "none", with any of that table's
            columns, as in `"pbr,dic_h=8"` or `{"scheme": "pbr", "dic_h": 8}`; or a list of these.
        load: "mean", or "hourly", the default if the case has a `load_curve`.
        curve_basis: what the curve multiplies: each load's "peak" or its "mean".
        failure_law, repair_law, switching_law: "exponential", "lognormal", "weibull" or "fixed". From here to
            `stuck_probability`, an option takes the place of the case's setting of the same name.
        failure_cv, repair_cv, switching_cv: standard deviation over mean, for lognormal and Weibull times.
        storms_per_yr, storm_h: how often the weather is adverse, and for how long on average.
        storm_share, storm_repair_factor: the part of all faults in it, and how it slows their repair.
        stuck_probability: the chance that a protective device fails to trip.
        second_order: whether a fault can do more harm while another nearby is being repaired.
        durations, momentary_min, restoration, min_vm_pu, max_vm_pu, max_loading_pct: as for `evaluate`.
        seed: of the faults. Variants of a network that are given one seed meet the same faults.
        jobs: cores to use; by default all. The answer does not depend on it.
        scheduler: the address of a Dask cluster, which then does the simulating.
        data, feeder, rates_per: as for `load`.

    >>> summary = simulate("rbts-bus2", years=100_000).summary
    >>> abs(summary["saidi_h"] - 3.6126) < 3 * summary["saidi_h_se"]
    True
    """
    given = dict(locals())
    from reconfig.distribution.evaluation import transfer_limits
    from reconfig.distribution.reliability.channels import Conventions
    from reconfig.distribution.simulation.request import Request, limits_of, regulation_rows, watched
    from reconfig.distribution.simulation.study import simulate_network

    request = Request(
        years=years,
        precision=precision,
        precision_of=watched(names("precision_of", precision_of)),
        second_order=second_order,
        load=load,
        curve_basis=curve_basis,
        limit=limits_of(limit),
        tail=tail,
        cemi=cemi,
        celid_s_h=celid_s_h,
        celid_t_h=celid_t_h,
        watch=names("watch", watch),
        settings={setting.name: given[setting.name] for setting in RISK_SETTINGS},
    )
    conventions, workers = Conventions(durations, momentary_min=momentary_min), Workers(jobs, scheduler)
    transfers = transfer_limits(restoration, min_vm_pu, max_vm_pu, max_loading_pct)
    require_count("seed", seed)
    network = load_feeders(case, data=data, feeder=feeder, rates_per=rates_per)
    rows = regulation_rows(network, regulation)
    outcome = simulate_network(network, request, conventions, rows, transfers, seed, workers)
    return Result._of(with_data(outcome, data, feeder=feeder, rates_per=rates_per))
