"""Which reader takes which foreign file. Each is imported only when it is needed."""

from __future__ import annotations

from pathlib import Path

from reconfig.core.errors import InputError, Issue
from reconfig.distribution.network import Network
from reconfig.formats.reading import Reading
from reconfig.formats.unit_list import read_units
from reconfig.transmission import Grid

_KINDS = (
    "a folder of CSV files, an .xlsx workbook, or a file of OpenDSS (.dss), BDGD (.gdb or .zip), "
    "pandapower (.json), MATPOWER (.m), PSS/E (.raw) or ANAREDE (.pwf)"
)
_CURES = {
    ".csv": "Give the folder that holds it. A list of units on its own needs a column pmax_mw",
    ".dyr": "Give the raw file, and this one with --dynamics",
    ".mat": "Write it as an .m file with MATPOWER's savecase",
}


def read_foreign(path: Path, reading: Reading) -> Network | Grid | None:
    """None if the path is of no foreign format."""
    suffix = path.suffix.lower()
    if suffix == ".dss" and not path.is_dir():
        from reconfig.formats.opendss.reader import read_opendss

        reading.refuse_unused(str(path), "rates_per")
        return read_opendss(path, reading.rates_per)
    if _is_geodatabase(path):
        from reconfig.formats.bdgd.reader import read_bdgd

        reading.refuse_unused(str(path), "feeder")
        return read_bdgd(path, reading.feeder)
    reading.refuse_unused(str(path))
    if path.is_dir():
        return None
    if suffix == ".raw":
        from reconfig.formats.psse_raw import read_raw

        return read_raw(path)
    if suffix == ".m":
        from reconfig.formats.matpower.reader import read_matpower

        return read_matpower(path, reading.kind)
    if suffix == ".json":
        from reconfig.formats.pandapower.reader import read_pandapower

        return read_pandapower(path, reading.kind)
    if suffix == ".pwf":
        from reconfig.formats.anarede.reader import read_anarede

        return read_anarede(path)
    return read_units(path) if suffix == ".csv" else None


def _is_geodatabase(path: Path) -> bool:
    """Its folder, a zip of it, or a folder that holds it and no case."""
    if not path.is_dir():
        return path.suffix.lower() == ".zip"
    suffixes = {entry.suffix.lower() for entry in path.glob("*")}
    return ".csv" not in suffixes and not suffixes.isdisjoint({".gdbtable", ".gdb"})


def unknown_format(path: Path) -> InputError:
    cure = _CURES.get(path.suffix.lower(), "Convert it to one of these")
    return InputError(Issue(f"A case is {_KINDS}. {cure}.", str(path)))
