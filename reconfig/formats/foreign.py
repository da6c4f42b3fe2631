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

    # OpenDSS

    # BDGD

    # The formats below take neither a choice of feeders nor a unit of rates.
    reading.refuse_unused(str(path))
    if path.is_dir():
        return None
    if suffix == ".raw":
        from reconfig.formats.psse_raw import read_raw

        return read_raw(path)
    if suffix == ".m":
        from reconfig.formats.matpower.reader import read_matpower

        return read_matpower(path)
    return read_units(path) if suffix == ".csv" else None


def unknown_format(path: Path) -> InputError:
    cure = _CURES.get(path.suffix.lower(), "Convert it to one of these")
    return InputError(Issue(f"A case is {_KINDS}. {cure}.", str(path)))
