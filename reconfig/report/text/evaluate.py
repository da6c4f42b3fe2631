"""What `evaluate` prints."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report.cuts import causes
from reconfig.report.labels import label, shown
from reconfig.report.plain import INDEX_LABELS, counted, index_value, number, table
from reconfig.report.text.parts import (
    FLOW_FIGURES,
    listed,
    rest,
)


def sections(outcome: Outcome) -> list[list[str]]:
    summary, tables = outcome.summary, outcome.tables
    size = f"{counted(summary['customers'], 'customer')}, {number(summary['p_mw'])} MW"
    rule = ", as OpenDSS counts it" if outcome.options.get("as_opendss") else ""
    title = f"Reliability of {outcome.run['case']}{rule}: {size}"
    keys = [*INDEX_LABELS, *(key for key in FLOW_FIGURES if summary[key] is not None)]
    labels = {key: label(key, outcome.run["currency"]) for key in keys}
    system = [[name, shown(key, summary[key]), unit] for key, (name, unit) in labels.items()]
    names = ["saifi", "saidi_h", "eens_mwh", "interruption_cost"]
    header = ["SAIFI", "SAIDI h", "EENS MWh", "Cost"]

    def ranked(
        title: str, name: str, first: str, columns: list[str], labels: list[str], most: int
    ) -> list[str]:
        frame = tables[name]
        if name == "loads":  # a capacitor is no one's interruption
            frame = frame[(frame["customers"] > 0) | (frame["eens_mwh"] > 0)]
        if len(frame) > most or name != "feeders":
            frame = frame[frame[columns[1]] > 0].sort_values(columns[1], ascending=False, kind="stable")
        rows = [
            [row["id"], *(index_value(column, row[column]) for column in columns)]
            for _, row in frame.head(most).iterrows()
        ]
        return [title, *table([[first, *labels], *rows], "<>>>>")] if rows else []

    per_load = ["interruptions_per_yr", "outage_h_per_yr", "eens_mwh", "interruption_cost"]
    feeders = ranked("Feeders", "feeders", "Feeder", names, header, 20) + rest(
        tables["feeders"], 20, "feeders"
    )
    return [
        [title],
        table(system, "<><"),
        feeders if len(tables["feeders"]) > 1 else [],
        ranked(
            "Longest without supply", "loads", "Load", per_load, ["Interruptions", "Hours", *header[2:]], 5
        ),
        ranked("Branches that add most to SAIDI", "branches", "Branch", names, header, 5),
        *(
            part
            for load in outcome.options.get("explain") or ()
            for part in map(listed, causes(outcome, load))
        ),
    ]
