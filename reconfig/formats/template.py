"""The small, valid case that a user starts from."""

from __future__ import annotations

import pandas as pd

from reconfig.distribution.network import Network


def _table(header: str, *rows: tuple[object, ...]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=header.split())


def example_network() -> Network:
    """One feeder with a fused lateral and a tie to a backup supply."""
    return Network(
        settings={"name": "my-feeder", "currency": "USD", "discount_rate": 0.08},
        sources=_table("bus kv", ("substation", 11), ("backup", 11)),
        types=_table(
            "type failure_rate_per_km_yr failure_rate_per_yr repair_time_h",
            ("overhead", 0.1, None, 4),
            ("transformer", None, 0.015, 10),
        ),
        branches=_table(
            "id from_bus to_bus length_km type",
            ("L1", "substation", "A", 3.0, "overhead"),
            ("L2", "A", "B", 4.0, "overhead"),
            ("L3", "B", "C", 2.5, "overhead"),
            ("L4", "B", "D", 5.0, "overhead"),
            ("T1", "D", "E", None, "transformer"),
            ("L5", "C", "backup", 0.5, "overhead"),
        ),
        devices=_table(
            "id kind branch bus state switching_time_h",
            ("CB1", "breaker", "L1", "substation", "closed", 0.1),
            ("F1", "fuse", "T1", "D", "closed", 1),
            ("TIE1", "switch", "L5", "backup", "open", 1),
        ),
        loads=_table(
            "id bus p_mw peak_mw customers sector",
            ("town", "A", 1.2, 2.0, 600, "residential"),
            ("shops", "B", 0.5, 0.8, 40, "commercial"),
            ("mill", "C", 0.8, 1.1, 1, "industrial"),
            ("farms", "E", 0.1, 0.2, 25, "rural"),
        ),
    )
