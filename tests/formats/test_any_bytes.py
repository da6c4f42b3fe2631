"""Whatever a file holds, a reader gives a result or an input error."""

import io
import re
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reconfig as rc
from reconfig.api.sweep import _study
from reconfig.formats.outage_list import read_outages
from reconfig.formats.unit_list import read_loads
from reconfig.sweeps.design import design_of, read_file
from reconfig.sweeps.inputs import Inputs
from reconfig.sweeps.paths import NamedPaths
from reconfig.sweeps.plan import plan
from tests.support.psse import DYR, raw_text, write_case

SIGNS = [bytes([byte]) for byte in b",;\t\n\r\"'/\\ .-=#%[]{}<>0\0\xff\xe3"]
WORDS = (
    b"nan inf 1e999 -1 1e-320 1,234 1.0 99999999999999999999999 id true 1979-05-27 \xc2\xb2 \xff\xfe".split()
)
PIECES = st.sampled_from([b"", *SIGNS, *WORDS]) | st.binary(max_size=4)
EDITS = st.lists(
    st.tuples(st.integers(0, 10**6), st.none() | st.integers(0, 4), PIECES), min_size=1, max_size=3
)
SWEEP = b"""study = "evaluate"
cases = ["rbts-bus2"]
figures = ["saifi"]
samples = 2
[options]
durations = "fixed"
set.settings.discount_rate = 0.1
[grid]
scale."failure_rates[id=S1|S4]" = [1, 2]
[sample]
scale.load = {uniform = [0.5, 2]}
"""


def damaged(data, edits):
    """An edit with no length replaces a whole word or number."""
    for place, length, piece in edits:
        place = place * 7919 % (len(data) + 1)
        if length is None:
            words = list(re.finditer(rb"[\w.]+", data))
            start, end = words[place % len(words)].span()
            place, length = start, end - start
        data = data[:place] + piece + data[place + length :]
    return data


def planned(path):
    keys = read_file(path)
    study = _study(keys["study"], True)
    return plan(design_of(study, keys), Inputs(study, rc.load, path.parent, NamedPaths(None, ())))


def repacked(book, part, data):
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(packed := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, data if name == part else old.read(name))
    return packed.getvalue()


@pytest.fixture(scope="module")
def readers(tmp_path_factory):
    """By name: a sound file's bytes, and what reads bytes in its place."""
    home = tmp_path_factory.mktemp("bytes")
    rc.template(home / "feeder")
    rc.template(home / "feeder.xlsx")
    rc.convert("two-area", home / "grid")
    book, rbts = (home / "feeder.xlsx").read_bytes(), rc.load("rbts")
    sheet = "xl/worksheets/sheet3.xml"

    def entry(name, read, sound=None):
        path = home / name
        original = path.read_bytes() if path.exists() else b""

        def attempt(data):
            path.write_bytes(data)
            try:
                return read(path)
            finally:
                path.write_bytes(original)

        return sound or original, attempt

    def folder(path):
        return rc.load(path.parent)

    def dynamics(path):
        return rc.load(write_case(home)[0], dynamics=path)

    read_book = entry("feeder.xlsx", rc.load)[1]
    rates = b"id,type,kv,mttf_h,repair_time_h\nL1,,,1200.5,10\n,generator,,900,50\n"
    return {
        "branches": entry("feeder/branches.csv", folder),
        "settings": entry("feeder/settings.csv", folder),
        "generators": entry("grid/generators.csv", folder),
        "workbook": (book, read_book),
        "sheet": (
            zipfile.ZipFile(io.BytesIO(book)).read(sheet),
            lambda xml: read_book(repacked(book, sheet, xml)),
        ),
        "data": entry("rates.csv", lambda path: rc.load(rbts, data=path), rates),
        "units": entry("units.csv", rc.load, b"id;pmax_mw;forced_outage_rate\nA;1.200,5;2%\nB;50;0,04\n"),
        "loads": entry("hours.csv", read_loads, b"hour,load_mw\n1,100\n2,120.5\n"),
        "outages": entry("outages.csv", read_outages, b"id,delta_severity_min,urgent\nL1,2.5,no\nL2,0,yes\n"),
        "sweep": entry("plan.toml", planned, SWEEP),
        "raw": entry("other.raw", rc.load, raw_text().encode()),
        "dyr": entry("other.dyr", dynamics, DYR.encode()),
    }


NAMES = ["branches", "settings", "generators", "workbook", "sheet", "data"]
NAMES += ["units", "loads", "outages", "sweep", "raw", "dyr"]


@pytest.mark.parametrize("figure", ["nan", "inf", "1e999", "1e-320"])
def test_an_absurd_figure_in_a_raw_file_has_its_row(tmp_path, figure):
    text = raw_text().replace("0.002,0.12,200", f"0.002,0.12,{figure}")
    with pytest.raises(rc.InputError, match=f"Found {figure}") as caught:
        rc.load(write_case(tmp_path, raw=text)[0])
    assert text.splitlines()[caught.value.issues[0].row - 1].endswith(figure)


def check(readers, name, examples):
    if name in ("raw", "dyr"):
        pytest.importorskip("powerio")
    sound, read = readers[name]
    assert read(sound) is not None

    @settings(max_examples=examples)
    @given(st.one_of(*[EDITS.map(lambda edits: damaged(sound, edits)) for _ in range(5)], st.binary()))
    def survives(data):
        with suppress(rc.InputError):
            assert read(data) is not None

    survives()


@pytest.mark.parametrize("name", NAMES)
def test_some_bytes(readers, name):
    check(readers, name, 6)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_many_bytes(readers, name):
    check(readers, name, 150)
