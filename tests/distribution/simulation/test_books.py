"""From the same faults, the kernels' sums equal those of a twin that keeps every year."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import reconfig
from tests.support import year_twin
from tests.support.random_networks import random_network

YEARS = 300
TERMS = {"fic": 2, "dic_h": 6.5, "dmic_h": 4.5, "dicri_h": 3.5}
LIMITS = {"fic": 2, "dic_h": 8.5, "dmic_h": 3, "duration_h": 1, "saidi_h": 9.5}


@pytest.fixture(scope="module", params=[3, 8, 21])
def both(request):
    case = random_network(request.param, buses=9)
    work = {"id": "trim", "branches": case.branches["id"][0], "rate_per_yr": 0.7, "duration_h": 8}
    case = case.replace(
        maintenance=[work], branches=case.branches.eval("failure_rate_per_yr = 2 * failure_rate_per_yr")
    )
    with pytest.MonkeyPatch.context() as monkeypatch:
        outages = year_twin.record(monkeypatch)
        result = reconfig.simulate(
            case,
            years=YEARS,
            jobs=1,
            limit=LIMITS,
            regulation=["dmic", "pbr", {"scheme": "prodist", "monthly_bill": 50} | TERMS],
            storms_per_yr=4,
            storm_h=20,
            storm_share=0.5,
            stuck_probability=0.1,
        )
    return result, year_twin.years_table(case, outages, YEARS, TERMS | {"bill": 50})


def by_year(years):
    weighted = years[["interruptions_per_yr", "outage_h_per_yr", "longest_h"]]
    weighted = weighted.assign(
        cemi=weighted.iloc[:, 0] >= 3, t=weighted.iloc[:, 1] >= 6, s=weighted.iloc[:, 2] >= 4
    )
    weighted = weighted.mul(years["customers"] * YEARS / years["customers"].sum(), axis=0)
    weighted.columns = ["saifi", "saidi_h", "dmic_h", "cemi", "celid_t", "celid_s"]
    return weighted.join(years.loc[:, "eens_mwh":]).groupby(years["year"]).sum()


def test_each_loads_means_and_errors(both):
    result, years = both
    loads, groups = (
        result.tables["loads"],
        years.loc[:, "interruptions_per_yr":].groupby(years["id"], sort=False),
    )
    assert years["compensation"].any()
    for name in groups.mean():
        assert_allclose(loads[name], groups.mean()[name], rtol=1e-9, atol=1e-8, err_msg=name)
        assert_allclose(loads[f"{name}_se"], groups.sem()[name], rtol=1e-7, atol=1e-6, err_msg=name)


def test_the_systems_means_errors_and_tails(both):
    result, system = both[0], by_year(both[1])
    for name, values in system.items():
        assert (result.summary[name], result.summary[f"{name}_se"]) == pytest.approx(
            (values.mean(), values.sem())
        )
    for name in ("saifi", "saidi_h", "eens_mwh", "interruption_cost", "penalty"):
        ordered = np.sort(system[name])
        assert result.summary[f"{name}_quantile"] == pytest.approx(ordered[284], rel=0.008)
        assert result.summary[f"{name}_cvar"] == pytest.approx(ordered[285:].mean(), rel=0.001)
    feeders = result.tables["feeders"]
    assert feeders["eens_mwh"].sum() == pytest.approx(system["eens_mwh"].mean())
    assert np.average(feeders["saidi_h"], weights=feeders["customers"]) == pytest.approx(
        system["saidi_h"].mean()
    )


def test_each_loads_tails_risks_and_distributions(both):
    result, years = both
    loads, risks = result.tables["loads"].set_index("id"), result.tables["risks"]
    classes = result.tables["distributions"]
    assert risks["probability"][0] == pytest.approx((by_year(years)["saidi_h"] > 9.5).mean())
    for load, own in years.groupby("id"):
        samples = {
            "fic": own["interruptions_per_yr"],
            "dic_h": own["outage_h_per_yr"],
            "dmic_h": own["longest_h"],
        }
        for name, values in samples.items():
            assert loads.at[load, f"{name}_quantile"] == pytest.approx(np.sort(values)[284], rel=0.016)
            assert loads.at[load, f"{name}_cvar"] == pytest.approx(np.sort(values)[285:].mean(), rel=0.003)
        for name, values in (samples | {"duration_h": np.concatenate(list(own["durations"]))}).items():
            (risk,) = risks.query("load == @load and index == @name")["events"]
            assert risk == (values > LIMITS[name]).sum()
            for row in classes[(classes["load"] == load) & (classes["index"] == name)].itertuples():
                assert row.exceedance == pytest.approx(np.mean(values > row.to * (1 + 1e-12)))
