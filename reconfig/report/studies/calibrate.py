"""The report of `calibrate`: what was fitted, and how the model does on what was not."""

from __future__ import annotations

import numpy as np

from reconfig.core.outcome import Outcome
from reconfig.report import fitted
from reconfig.report.charts import described, series, thinned
from reconfig.report.figures import ACCENT, FADED, axis, figure
from reconfig.report.labels import label, shown, titled
from reconfig.report.parts import Card, Chart, Part, Section, numbers, table_of

_ASSUMPTIONS = (
    "One factor scales all the failure rates of a feeder, and one all its repair times. Their proportions, "
    "and the switching times, stay as they were.",
    "A record may count causes that the case lacks: the upstream supply, the low-voltage network and planned "
    "work. The fit charges them to the branches, which overstates what devices on those can save.",
    "One year's record is a noisy measure of the long-run mean, above all at a single load point.",
)


def part(outcome: Outcome) -> Part:
    failed, by_load = outcome.status == "infeasible", fitted.by_load(outcome)
    means = [_parity(outcome, "fit", key, "feeder") for key in ("saifi", "saidi_h")]
    points = [_parity(outcome, "records", key, "id") for key in ("fic", "dic_h")]
    return Part(
        "Calibration",
        fitted.answer(outcome),
        outcome.warnings[0] if failed else fitted.BY_CONSTRUCTION,
        [] if failed else [_card(outcome, key) for key in ("saifi", "saidi_h")],
        fitted.listings(outcome),
        [
            Section("Load points", points, [by_load] if by_load.rows else []),
            Section("Feeders", [] if failed or not _moved(outcome) else means),
        ],
        _ASSUMPTIONS,
    )


def _moved(outcome: Outcome) -> bool:
    """A case that came calibrated, as one from a BDGD file does, has no before and after to draw."""
    return not np.allclose(outcome.tables["fit"][["rate_factor", "repair_factor"]].to_numpy(float), 1)


def _card(outcome: Outcome, key: str) -> Card:
    (name, unit), recorded = label(key), outcome.summary[f"recorded_{key}"]
    note = "Not fitted" if recorded is None else f"Recorded: {shown(key, recorded)}"
    note += f". Before: {shown(key, outcome.before[key])}" * _moved(outcome)
    return Card(name, shown(key, outcome.summary[key]), unit, note)


def _parity(outcome: Outcome, name: str, key: str, names: str) -> Chart | None:
    """The model against the record, with the line on which they agree."""
    table = table_of(outcome, name)
    table = table[~np.isnan(numbers(table, f"recorded_{key}"))]
    if not len(table):
        return None
    total, table = len(table), table.iloc[thinned(len(table))]
    x, y, old = (numbers(table, f"{prefix}{key}") for prefix in ("recorded_", "", "before_"))
    customers, top = numbers(table, "customers"), 1.08 * float(np.nanmax([x, y, old]))
    texts = described(table, {one: one for one in (names, "customers", f"recorded_{key}", key)}, "")
    size = 4 + 12 * np.sqrt(customers / customers.max())
    line = {"color": FADED, "dash": "dot", "width": 1}
    traces = [series("Agreement", [0, top], [0, top], [], "lines", line=line, hoverinfo="skip")]
    if name == "fit":
        traces.append(series("Before", x, old, texts, "markers", marker={"color": FADED, "size": size}))
    marker = {"color": ACCENT, "size": size, "opacity": 0.55}
    traces.append(series("Calibrated", x, y, texts, "markers", marker=marker))
    layout = {
        "xaxis": axis(f"Recorded {titled(key)}", range=[-0.03 * top, top]),
        "yaxis": axis(f"Modeled {titled(key)}", range=[-0.03 * top, top]),
    }
    note = "Larger marks have more customers." + f" {len(table)} of {total:,} are drawn." * (
        total > len(table)
    )
    of = "feeder" if name == "fit" else "load point"
    return Chart(key.removesuffix("_h"), f"{label(key)[0]} of each {of}", note, figure(traces, **layout))
