"""PSS/E raw files, versions 32 to 35, by way of powerio."""

from __future__ import annotations

import io
import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from reconfig.core.errors import InputError, Issue
from reconfig.core.extras import require_extra
from reconfig.core.limits import MAX_RECORD_CHARACTERS
from reconfig.formats.imported import imported_case
from reconfig.formats.psse_records import Records
from reconfig.formats.psse_tables import Tables
from reconfig.formats.text_file import read_lines
from reconfig.transmission import Grid

_VERSIONS = range(32, 36)
_HARMLESS = (
    "OWNER",
    "ZONE",
    "INTER-AREA",
    "MULTI-SECTION",
    "SUBSTATION",
    "system wide",
    "retained in extras",
)


def read_raw(path: Path) -> Grid:
    lines, notes = read_lines(path), []
    for row, line in enumerate(lines, start=1):
        if len(line) > MAX_RECORD_CHARACTERS:
            message = f"This line is past the limit of {MAX_RECORD_CHARACTERS:,} characters."
            raise InputError(Issue(f"{message} Look for lost line ends.", str(path), row))
    first = next((row for row, line in enumerate(lines) if not line.lstrip().startswith("@!")), 0)
    header = re.split(r"\s*,\s*|\s+", lines[first].split("/")[0].strip())
    version = header[2] if len(header) > 2 else ""
    if version not in map(str, _VERSIONS):
        found = f"is of version {version}" if version.isdigit() else "names no version in its first line"
        message = f"This raw file {found}; versions 32 to 35 can be read. Save it as one of these."
        raise InputError(Issue(message, str(path), first + 1))
    if len(header) < 6 or re.fullmatch(r"[0.]*", header[5]):
        lines[first] = ",".join([*header[:3], "0", "0", "60"])
        notes.append("it gives no base frequency, so 60 Hz is assumed.")
    records = Records(path, lines, first, int(version))
    data, remarks = _parse(path, lines)
    machine_ids = records.machine_ids()
    if len(machine_ids) != len(data["generators"]):
        raise InputError(
            Issue("The generator data are out of place. Look for a lost 0 line above them.", str(path))
        )
    tables = Tables(data, machine_ids)
    if records.rows["IMPEDANCE CORRECTION"]:
        notes.append("impedance correction tables are left out: each transformer has its nominal impedance.")
    notes += [*remarks, *tables.notes]
    return imported_case(Grid, tables.rows, notes, file=str(path), name=path.stem)


def _parse(path: Path, lines: list[str]) -> tuple[dict[str, Any], list[str]]:
    powerio = require_extra("powerio", "psse", "Reading raw files")
    try:
        module = powerio.parse(io.BytesIO("\n".join(lines).encode()), format="psse", name="case.raw")
        data = json.loads(powerio.serialize(module).text or "")["value"]["data"]
    except ValueError as error:
        reason = re.sub(r"^[A-Z._]+: (PSS/E .raw read error: )?", "", str(error))
        reason = re.sub(r"field (\d+)", lambda found: f"field {int(found[1]) + 1}", reason)
        token = re.search(r'"([^"]+)"|unknown bus (\d+)', reason)
        field = re.compile(rf"(^|[\s,]){re.escape(token[1] or token[2])}\s*(,|\s|$)") if token else None
        rows = [row for row, line in enumerate(lines, 1) if field and field.search(line)]
        message = f"This cannot be read as a raw file: {reason}. Correct it, or save the case again."
        raise InputError(Issue(message, str(path), rows[0] if len(rows) == 1 else None)) from None
    kinds: Counter[str] = Counter()
    remarks = []
    for found in module.diagnostics:
        if found.severity != "remark" and not any(word in found.message for word in _HARMLESS):
            kinds[found.code] += 1
            if kinds[found.code] <= 5:
                remarks.append(f"{found.message.split(': retained')[0].split('; retained')[0]}.")
    return data, remarks
