"""A load point's paths and cuts, for both the page and the text."""

from __future__ import annotations

from reconfig.core.outcome import Outcome
from reconfig.report.parts import Listing
from reconfig.report.plain import more_rows, number

_MOST_ROWS, _MOST_ELEMENTS = 20, 14


def causes(outcome: Outcome, load: str) -> list[Listing]:
    paths, cuts = (
        table[table["load"] == load] for table in map(outcome.tables.__getitem__, ("paths", "cuts"))
    )

    ways = [[row.source, row.tie, _shortened(row.elements)] for row in paths[:_MOST_ROWS].itertuples()]
    faults = [
        [
            row.elements,
            row.outcome,
            *map(_figure, (row.interruptions_per_yr, row.mean_duration_h, row.outage_h_per_yr)),
        ]
        for row in cuts.sort_values("outage_h_per_yr", ascending=False, kind="stable")[
            :_MOST_ROWS
        ].itertuples()
    ]
    header = ["Fault in", "Outcome", "Rate\nper yr", "Each\nh", "In all\nh/yr"]
    return [
        Listing(
            f"Paths of {load}",
            ["Source", "By closing", "From the load on"],
            ways,
            "<<<",
            more_rows("paths", len(paths), _MOST_ROWS),
        ),
        Listing(f"Cuts of {load}", header, faults, "<<>>>", more_rows("cuts", len(cuts), _MOST_ROWS)),
    ]


def _figure(value: float) -> str:
    return f"{value:.2e}" if 0 < value < 1e-4 else number(value, 3)


def _shortened(elements: str) -> str:
    names, half = elements.split("; "), _MOST_ELEMENTS // 2
    return "; ".join(names if len(names) <= _MOST_ELEMENTS else [*names[:half], "...", *names[-half:]])
