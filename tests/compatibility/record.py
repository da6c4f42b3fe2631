"""Record what is newly public: `python -m tests.compatibility.record`. It adds, and never takes away."""

import contextlib
import json
from pathlib import Path

import reconfig
from reconfig.core.version import CASE_FORMAT, RESULT_FORMAT, SWEEP_FORMAT
from tests.compatibility.runs import PROMISED, RUNS, STORED, keys, run
from tests.compatibility.surface import surface

_SWEEP = f"""format = {SWEEP_FORMAT}
study = "place"
cases = ["feeder"]
seeds = 1

[options]
max_devices = 1

[grid]
scale.failure_rates = [1, 2]
"""


def store_files():
    for name in ("feeder", "feeder.xlsx", "grid", "grid.xlsx"):
        if not Path(name).exists():
            reconfig.template(name, transmission=name.startswith("grid"))
    if not Path("sweep.toml").exists():
        Path("sweep.toml").write_text(_SWEEP, encoding="utf-8")
        run("sweep sweep.toml")
    for name, line in RUNS.items():
        if not Path(name).exists() and not name.startswith("check"):
            run(line, "--out", name)
    # Nothing reads these back, and a report is 5 MB.
    for result in Path().glob("*/result.json"):
        for path in (*result.parent.glob("*.csv"), *result.parent.glob("report.html")):
            path.unlink()


def main():
    folder = STORED / f"case{CASE_FORMAT}-result{RESULT_FORMAT}-sweep{SWEEP_FORMAT}"
    folder.mkdir(parents=True, exist_ok=True)
    with contextlib.chdir(folder):
        store_files()
        found = surface() | {f"result {name}": keys(run(line)) for name, line in RUNS.items()}
    promised = json.loads(PROMISED.read_text("utf-8")) if PROMISED.exists() else {}
    for subject, facts in found.items():
        promised[subject] = list(dict.fromkeys([*promised.get(subject, ()), *facts]))
    lines = (f"{json.dumps(subject)}: {json.dumps(facts)}" for subject, facts in promised.items())
    PROMISED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
