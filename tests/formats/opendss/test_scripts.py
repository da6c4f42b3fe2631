"""A script is a program: it may do nothing but build the circuit, and whatever it holds, we answer."""

import os
import tempfile
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reconfig
from reconfig.formats.opendss import engine
from reconfig.formats.opendss.syntax import ScriptError, Word, words_of
from tests.support.opendss import HAND, read, said, script

pytest.importorskip("dss")
slow = pytest.mark.slow


def test_no_file_is_left_and_no_program_runs(tmp_path, monkeypatch):
    for name in ("home", "temp", "work"):
        (tmp_path / name).mkdir()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("DSS_CAPI_ALLOW_DOSCMD", "1")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    monkeypatch.chdir(tmp_path / "work")
    text = f"""{HAND}
    Set Editor=touch DataPath="{tmp_path}/made" DemandInterval=yes TraceControl=yes Recorder=yes Log=yes
    CD "{tmp_path}"
    DOScmd touch "{tmp_path}/shell"
    New Loadshape.s npts=1 mult=[1] useactual=yes action=dblsave
    Load.p1.daily=s
    New Generator.g bus1=n2 debugtrace=yes
    Edit EnergyMeter.m action=save action=zonedump
    Solve mode=yearly number=1000000000
    Show voltages
    Expo voltages "{tmp_path}/voltages.csv"
    Save circuit dir="{tmp_path}/saved"
    FileEdit master.dss
    """
    path = script(tmp_path, text)
    before = set(tmp_path.rglob("*"))
    case = reconfig.load(path)
    assert set(tmp_path.rglob("*")) == before
    assert os.getcwd() == str(tmp_path / "work")
    assert "not run: doscmd, show, export, save, fileedit" in said(case)


def test_files_are_found_as_on_windows(tmp_path):
    head, *rest = HAND.splitlines()
    script(tmp_path, "Redirect ..\\LOADS\\all.DSS", "Parts/lines/first.dss")
    script(tmp_path, "\n".join(rest[:6]), "Parts/Loads/All.dss")
    (tmp_path / "Proteção.dss").write_bytes("\r\n".join([*rest[6:], "! ação"]).encode("cp1252"))
    text = f"{head}\nredirect parts\\Lines\\FIRST.dss\nRedirect (C:\\Users\\My Name\\PROTEÇÃO.dss)\n"
    (tmp_path / "MASTER.DSS").write_text(text, encoding="utf-16")
    case = reconfig.load(tmp_path / "MASTER.DSS")
    assert (len(case.branches), len(case.devices)) == (3, 3)
    assert "found by name" in said(case)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Redirect MASTER.dss", "row 12: master.dss is already being run"),
        *(
            pytest.param(*one, marks=slow)
            for one in [
                ("Redirect gone.dss", 'row 12: There is no file "gone.dss"'),
                ("Nwe Line.x", 'row 12: "Nwe" is not a command'),
                ("New Line.x n3 n4 lenght=2", 'row 12: A line has no property "lenght"'),
                ("New Line.x n3 n4 linecode=none_such", "row 12: OpenDSS refuses"),
                ("New Line.x n3 n4 phases=2000000", "row 12: phases is over"),
                ("New Line.x n3 n4 faultrate=-1", '"line.x".*negative'),
                ("New Laod.x bus1=n3 kw=500", 'row 12: OpenDSS has no class "laod"'),
                ("Clear", "defines no circuit"),
                ("BatchEdit Load..* enabled=no", "joins a load to a source"),
            ]
        ),
    ],
)
def test_a_fault_is_an_input_error_at_its_line(tmp_path, text, words):
    with pytest.raises(reconfig.InputError, match=words):
        read(tmp_path, HAND + text)


@slow
def test_redirects_that_double_at_each_level_are_refused(tmp_path):
    for level in range(40):
        script(tmp_path, f"Redirect {level + 1}.dss\n" * 2 * (level < 39), f"{level}.dss")
    with pytest.raises(reconfig.InputError, match="too often"):
        read(tmp_path, HAND + "Redirect 0.dss")


@slow
def test_a_command_that_does_not_end_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr(engine, "PATIENCE_S", 4.0)
    with pytest.raises(reconfig.InputError, match="row 13: OpenDSS was stopped"):
        read(tmp_path, HAND + "Set NumAllocIterations=2000000000\nAllocateLoads")


def test_a_crash_of_the_engine_is_an_input_error(tmp_path, monkeypatch):
    script(tmp_path, "import os\nos._exit(139)", "broken/dss.py")
    monkeypatch.syspath_prepend(tmp_path / "broken")
    with pytest.raises(reconfig.InputError, match="crashed"):
        read(tmp_path, HAND)


@given(st.text("ab1 \t,=!/\"'()[]{}.", min_size=1, max_size=12))
def test_a_value_stays_one_word(value):
    try:
        text = str(Word("key", value))
    except ScriptError:
        assert all(mark in value for mark in "\"')]}")
    else:
        assert [word[:2] for word in words_of(f"{text} next", {})] == [("key", value), ("", "next")]


VALUES = ["0", "-1", "1e308", "nan", "(1 0 /)", "[1 2 | 3]", "n1", "Line.a", "(file=x)", "", '"', "@x", "4"]
KEYS = ["phases", "bus1", "bus2", "length", "kv", "windings", "buses", "like", "numcust", "rmatrix", "state"]
KEYS += [
    "enabled",
    "faultrate",
    "repair",
    "switchedterm",
    "terminal",
    "kvas",
    "basekv",
    "geometry",
    "pctperm",
]
TARGETS = ["Line.a", "Line.x", "Load.p1", "Transformer.t", "Fuse.f", "Relay.head", "EnergyMeter.m"]
TARGETS += ["Vsource.source", "Reactor.r", "Capacitor.c", "SwtControl.s", "Circuit.c", "AutoTrans.t"]
pairs = st.builds("{}={}".format, st.sampled_from(KEYS), st.sampled_from(VALUES)) | st.sampled_from(VALUES)
lines = st.builds(
    lambda verb, target, words: " ".join([verb, target, *words]),
    st.sampled_from(["New", "Edit", "Edit", "Open", "Disable", "BatchEdit", "Remove", "Select", "Var"]),
    st.sampled_from(TARGETS),
    st.lists(pairs, max_size=2),
)
scripts = st.lists(lines, min_size=1, max_size=2).map(lambda more: (HAND + "\n".join(more)).encode())
spliced = st.builds(
    lambda at, junk: HAND.encode()[:at] + junk + HAND.encode()[at:],
    st.integers(0, len(HAND)),
    st.binary(max_size=4),
)


@slow
@settings(max_examples=60)
@given(scripts | scripts | spliced | st.binary(max_size=60))
def test_any_bytes_give_a_case_or_an_input_error(tmp_path_factory, data):
    folder = tmp_path_factory.mktemp("fuzz")
    (folder / "x.dss").write_bytes(data)
    with suppress(reconfig.InputError):
        assert reconfig.evaluate(folder / "x.dss", as_opendss=True).summary["saifi"] >= 0
    assert os.listdir(folder) == ["x.dss"]


@slow
def test_variables_in_inline_math_and_the_end_mark_of_dos(tmp_path):
    case = read(tmp_path, HAND + "Var @Base=30\nLoad.p1.kw=(2 @base *)\nLoad.p2.kw=(@BASE 3 *)\n\x1a")
    assert case.loads["p_mw"].tolist() == pytest.approx([0.06, 0.09, 0.3])


def test_the_environment_does_not_change_what_a_script_means(tmp_path, monkeypatch):
    monkeypatch.setenv("DSS_BASE_FREQUENCY", "50")
    assert read(tmp_path, HAND).settings["frequency_hz"] == 60


def test_an_engine_that_does_not_load_is_not_blamed_on_the_script(tmp_path, monkeypatch):
    script(tmp_path, 'raise ImportError("no libklusolvex")', "site/dss.py")
    monkeypatch.syspath_prepend(tmp_path / "site")
    with pytest.raises(reconfig.InputError, match=r"cannot be loaded \(no libklusolvex\)"):
        read(tmp_path, HAND)
