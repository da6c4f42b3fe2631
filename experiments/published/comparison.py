"""Sets our figures beside reference values, and judges each. The scripts in this folder share it."""

import argparse
import math
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import pandas as pd

PUBLISHED = "published"
PROGRAM = "other program"  # the public output of somebody else's program
RECOMPUTED = "recomputed"  # by an independent calculation made for this project
AGREES, KNOWN, DIFFERS, SKIPPED = "agrees", "known mismatch", "DIFFERS", "skipped"
ERRORS = 3  # standard errors that a sample may be off


@dataclass(frozen=True)
class Figure:
    name: str
    ours: float | str | None  # text must be equal
    reference: str  # as printed
    tolerance: float | None = None  # by default, one unit of the reference's last digit
    share: float | None = None  # the tolerance as a share of the reference
    se: float | None = None
    reference_se: float | None = None  # in place of a tolerance, if both sides are samples
    origin: str = PUBLISHED
    known: str = ""  # why it is not expected to agree
    skipped: str = ""  # why it was not computed
    group: str = ""  # of a group that agrees, only the worst is printed

    def allowed(self, quick: bool) -> float:
        if self.reference_se is not None:
            return ERRORS * math.hypot(self.se, self.reference_se)
        if self.share is not None:
            stated = self.share * abs(float(self.reference))
        elif self.tolerance is not None:
            stated = self.tolerance
        else:
            stated = 10.0 ** Decimal(self.reference).as_tuple().exponent
        return stated + (ERRORS * self.se if quick and self.se else 0)

    def judged(self, quick: bool) -> dict:
        difference = allowed = math.nan
        if isinstance(self.ours, str):
            verdict = AGREES if self.ours == self.reference else KNOWN if self.known else DIFFERS
        elif self.skipped:
            verdict = SKIPPED
        elif self.ours is None or not math.isfinite(self.ours):
            verdict = DIFFERS  # no reason excuses a missing answer
        else:
            difference, allowed = self.ours - float(self.reference), self.allowed(quick)
            verdict = AGREES if abs(difference) <= allowed else KNOWN if self.known else DIFFERS
        return {
            "group": self.group,
            "figure": self.name,
            "ours": self.ours,
            "se": math.nan if self.se is None else self.se,
            "reference": self.reference,
            "origin": self.origin,
            "difference": difference,
            "tolerance": allowed,
            "verdict": verdict,
            "reason": {KNOWN: self.known, SKIPPED: self.skipped}.get(verdict, ""),
        }


def printed(name: str) -> pd.DataFrame:
    """A published table, as text so that its digits are kept."""
    return pd.read_csv(Path(__file__).with_name("figures") / f"{name}.csv", dtype=str)


def judge(figures: Iterable[Figure], quick: bool) -> pd.DataFrame:
    return pd.DataFrame([figure.judged(quick) for figure in figures])


def shortened(table: pd.DataFrame) -> pd.DataFrame:
    """Every row, except that a group's agreeing rows give way to the one nearest its tolerance."""
    table = table.assign(used=(table["difference"].abs() / table["tolerance"]).fillna(0))
    grouped = table[(table["group"] != "") & (table["verdict"] == AGREES)]
    table["figure"] = (table["group"] + ": ").where(table["group"] != "", "") + table["figure"]
    for group, rows in grouped.groupby("group"):
        worst = rows["used"].idxmax()
        if len(rows) > 1:
            table.loc[worst, "figure"] = f"{group}, worst of {len(rows)}: {rows.loc[worst, 'figure']}"
        table = table.drop(rows.index.drop(worst))
    return table


def cell(value: float | str | None, digits: int) -> str:
    if isinstance(value, str):
        return value
    return "" if pd.isna(value) else f"{value:.{digits}g}"


def show(table: pd.DataFrame) -> None:
    reasons = [reason for reason in table["reason"].unique() if reason]
    lines = [["Figure", "Ours", "Std error", "Reference", "Origin", "Difference", "Tolerance", "Verdict"]]
    for row in shortened(table).itertuples():
        note = f" [{reasons.index(row.reason) + 1}]" if row.reason else ""
        found = [row.figure, cell(row.ours, 7), cell(row.se, 2), row.reference, row.origin]
        lines.append([*found, cell(row.difference, 3), cell(row.tolerance, 3), row.verdict + note])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = zip(line, "<>>><>><", widths, strict=True)
        print("  ".join(f"{text:{side}{width}}" for text, side, width in cells).rstrip())
    for number, reason in enumerate(reasons, 1):
        print(textwrap.fill(f"[{number}] {reason}", 110, subsequent_indent="    "))


def run(figures: Callable[[bool], Iterable[Figure]], about: str) -> int:
    """The command line of a script that runs alone. It gives the exit status."""
    parser = argparse.ArgumentParser(description=about, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="use small samples")
    quick = parser.parse_args().quick
    print(about, flush=True)
    table = judge(figures(quick), quick)
    show(table)
    return int((table["verdict"] == DIFFERS).any())
