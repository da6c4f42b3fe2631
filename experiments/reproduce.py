"""Runs the experiments, and prints our figures beside the published ones.

The exit status is 1 if a figure that should agree does not, or if a script fails.
"""

import argparse
import runpy
import sys
import time
import traceback
from pathlib import Path

import pandas as pd

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE / "published"))

from comparison import AGREES, DIFFERS, KNOWN, SKIPPED, judge, show  # noqa: E402

SCRIPTS = {
    path.stem: path
    for folder in ("published", "uses")
    for path in sorted((HERE / folder).glob("*.py"))
    if path.stem != "comparison"
}
VERDICTS = [AGREES, KNOWN, SKIPPED, DIFFERS]


def run_script(path: Path, quick: bool, out: Path | None) -> dict:
    """Gives the count of each verdict. A script of `uses` has none."""
    script = runpy.run_path(str(path))
    print(script["__doc__"].strip(), end="\n\n", flush=True)
    if "figures" not in script:
        script["main"](quick=quick, out=out and out / path.stem)
        return {}
    table = judge(script["figures"](quick), quick)
    show(table)
    if out:
        table.to_csv(out / f"{path.stem}.csv", index=False)
    return {verdict: int((table["verdict"] == verdict).sum()) for verdict in VERDICTS}


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"by default all: {', '.join(SCRIPTS)}")
    parser.add_argument("--quick", action="store_true", help="use small samples and few seeds")
    parser.add_argument("--out", type=Path, help="a folder for every figure, and the reports")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.names if name not in SCRIPTS]:
        parser.error(f"no experiment is named {', '.join(unknown)}; choose from: {', '.join(SCRIPTS)}")
    if options.out:
        try:
            options.out.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            parser.error(f"cannot make the folder {options.out}: {error.strerror}")

    rows = {}
    for name in options.names or SCRIPTS:
        print(f"\n== {name} ==")
        start = time.perf_counter()
        try:
            counts = run_script(SCRIPTS[name], options.quick, options.out)
            outcome = "FAILED" if counts.get(DIFFERS) else "ok"
        except Exception:  # the others still run
            traceback.print_exc()
            counts, outcome = {}, "FAILED"
        rows[name] = {verdict: counts.get(verdict, "") for verdict in VERDICTS}
        rows[name] |= {"seconds": round(time.perf_counter() - start), "outcome": outcome}

    print("\n== Summary ==", pd.DataFrame(rows).T.to_string(), sep="\n")
    return int(any(row["outcome"] != "ok" for row in rows.values()))


if __name__ == "__main__":
    raise SystemExit(main())
