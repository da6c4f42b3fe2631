"""Sweep parameters: run each file in experiments/sweeps, as `reconfig sweep FILE` does."""

import argparse
import tomllib
from pathlib import Path

import reconfig as rc

SWEEPS = Path(__file__).resolve().parents[1] / "sweeps"


def main(quick=False, out=None):
    for name in ("rbts-bus2", "solvers"):
        # A file's keys are the arguments of `sweep`, so a script can change them.
        design = tomllib.loads((SWEEPS / f"{name}.toml").read_text("utf-8"))
        if quick and name == "solvers":
            design |= {"cases": ["loss-84"], "seeds": 3}
            design["options"]["evaluations"] = 500
        result = rc.sweep(**design, out=out and out / name)
        print(result, end="\n\n")
        if result.summary["finished"] < result.summary["runs"]:
            raise RuntimeError(f"Not every run of {name}.toml finished. {' '.join(result.warnings)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="run at a small size")
    parser.add_argument("--out", type=Path, help="a folder for the tables and reports")
    main(**vars(parser.parse_args()))
