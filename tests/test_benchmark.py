import importlib
import subprocess
import sys
from pathlib import Path

import pytest

EXPERIMENTS = Path(__file__).parents[1] / "experiments"


@pytest.mark.slow
def test_the_benchmark_runs_from_any_folder(tmp_path):
    command = [sys.executable, EXPERIMENTS / "benchmark.py", "--quick"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for word in ("OpenDSS", "pandapower", "ANDES", "A plain LP", "`modes`", " MB", "First run"):
        assert word in done.stdout
    assert "failed" not in done.stdout, done.stderr
    assert not list(tmp_path.iterdir())


def test_a_run_that_fails_or_passes_its_cap_has_no_figures(monkeypatch):
    monkeypatch.syspath_prepend(EXPERIMENTS)
    run = importlib.import_module("benchmarks.timing").run
    assert run("-c", "raise SystemExit(3)").cells() == ["failed (3)", ""]
    assert run("-c", "import time; time.sleep(60)", cap_s=0.1).cells() == ["over 0.1 s", ""]
