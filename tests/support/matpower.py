"""A small MATPOWER case, written for these tests."""

BUS = """1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
2 2 20 5 0 0 1 1 0 230 1 1.1 0.9;
3 1 90 30 1 8 2 1 0 230 1 1.1 0.9;
4 1 40 10 0 0 2 1 0 138 1 1.05 0.95;"""
GEN = """1 0 0 90 -90 1.02 200 1 250 10;
2 30 0 20 -20 1.01 50 1 40 0;
2 30 0 20 -20 1.01 80 1 70 0;"""
BRANCH = """1 2 0.01 0.1 0.02 100 120 130 0 0 1;
2 1 0.01 0.1 0.02 100 0 130 0 0 1;
2 3 0.02 0.2 0.04 0 0 0 0 0 1;
1 3 0.01 0.08 0 150 0 0 0 0 1;
3 4 0 0.05 0 80 0 0 0.98 2 1;"""


def case_text(after="", bus=BUS, gen=GEN, branch=BRANCH):
    """Buses start in line 5, generators in 11 and branches in 16. `after` is in line 22."""
    matrices = (
        f"mpc.{name} = [\n{rows}\n];\n" for name, rows in (("bus", bus), ("gen", gen), ("branch", branch))
    )
    return f"function mpc = small\nmpc.version = '2';\nmpc.baseMVA = 100;\n{''.join(matrices)}{after}\n"


def write_case(folder, text=None):
    (path := folder / "small.m").write_bytes((case_text() if text is None else text).encode())
    return path
