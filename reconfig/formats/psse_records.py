"""Put the text of a raw file in order for powerio, and find the faults that it would pass over."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path

from reconfig.core.errors import InputError, Issue
from reconfig.formats.text_file import FORTRAN_EXPONENT

# Each section in its order, as powerio names it, and the words by which a comment may.
_SECTIONS = {
    "SYSTEM-WIDE": "SYSTEM.WIDE",
    "BUS": "^BUS",
    "LOAD": "^LOAD",
    "FIXED SHUNT": "FIXED",
    "GENERATOR": "^GENERATOR",
    "BRANCH": "BRANCH",
    "SYSTEM SWITCHING DEVICE": "SWITCHING",
    "TRANSFORMER": "^TRANSFORMER(?!.*CORR)",
    "AREA": "^AREA",
    "TWO-TERMINAL DC": "TWO.TERM",
    "VSC DC LINE": "VSC|VOLTAGE SOURCE",
    "IMPEDANCE CORRECTION": "CORRECTION",
    "MULTI-TERMINAL DC": "MULTI.TERM",
    "MULTI-SECTION LINE": "MULTI.SECT",
    "ZONE": "^ZONE",
    "INTER-AREA TRANSFER": "INTER.?AREA",
    "OWNER": "^OWNER",
    "FACTS DEVICE": "FACTS",
    "SWITCHED SHUNT": "SWITCHED",
    "GNE": "^GNE",
    "INDUCTION MACHINE": "INDUCTION",
    "SUBSTATION": "^SUBSTATION",
}
_CHECKED = ("BUS", "LOAD", "FIXED SHUNT", "GENERATOR", "BRANCH", "TRANSFORMER", "SWITCHED SHUNT")
_FIELD = re.compile(r"""\s*('[^']*'|"[^"]*"|[^\s,/'"]*)\s*(,?)""")
_END = re.compile(r"\s*0\s*+,?\s*(/|$)")


def _is_absurd(field: str) -> bool:
    """Not finite, or so large or small that a square or a ratio of it would not be."""
    try:
        size = abs(float(field))
    except ValueError:
        return False
    return size != 0 and not 1e-50 < size < 1e50


class Records:
    """`lines` are mended in place. `rows[section]` are the indices of its lines."""

    def __init__(self, path: Path, lines: list[str], first: int, version: int) -> None:
        self._path, self.lines, self._issues = path, lines, list[Issue]()
        self.rows: dict[str, list[int]] = defaultdict(list)
        self._split(first, version)
        self._fields = {row: self._read(row) for name in _CHECKED for row in self.rows[name]}
        self._fields[first] = self._read(first)[:6]
        if not self._issues:
            self._check()
        if self._issues:
            raise InputError(self._issues)

    def machine_ids(self) -> list[str]:
        """From the text, since powerio leaves out an identifier that it could have made up itself."""
        return [self._field(row, 1) or "1" for row in self.rows["GENERATOR"]]

    def _fault(self, row: int, message: str, column: str | None = None) -> None:
        self._issues.append(Issue(message, str(self._path), row + 1, column))

    def _split(self, first: int, version: int) -> None:
        """PSS/E knows a section by its place, and powerio by the comment that opens it, so write that."""
        lines, names = (
            self.lines,
            [name for name in _SECTIONS if version > 33 or not name.startswith("SYSTEM")],
        )
        body = [row for row in range(first + 3, len(lines)) if lines[row].strip()[:2] not in ("", "@!")]
        at = int(version > 33 and bool(body) and bool(re.match(r"\s*[1-9]", lines[body[0]])))
        for row in body:
            if lines[row].strip().upper() == "Q" or at == len(names) - 1:
                return
            if not _END.match(lines[row]):
                self.rows[names[at]].append(row)
                continue
            # Some programs leave whole sections out, and only the comment then says what comes next.
            comment, ended = lines[row].upper().partition("BEGIN")[2].strip(), names[at]
            later = range(at + 1, len(names))
            at = next((i for i in later if re.search(_SECTIONS[names[i]], comment)), at + 1)
            lines[row] = f"0 / END OF {ended} DATA, BEGIN {names[at]} DATA"
        if at <= names.index("TRANSFORMER"):
            self._fault(len(lines) - 1, "The file ends before its data do. Save or copy it again.")

    def _read(self, row: int) -> list[str]:
        line, fields, place = self.lines[row], [], 0
        while line[place:].strip()[:1] not in ("", "/"):
            found = _FIELD.match(line, place)
            if not found or not (found[1] or found[2]):
                self._fault(row, "A quotation mark is not closed. Add the missing one.")
                break
            fields.append(found[1])
            place = found.end()
        if (plain := [FORTRAN_EXPONENT.sub("E", field) for field in fields]) != fields:
            self.lines[row] = ",".join(plain)
        return plain

    def _field(self, row: int, place: int) -> str:
        return "".join(self._fields[row][place : place + 1]).strip("'\"").strip().upper()

    def _check(self) -> None:
        seen: dict[tuple[object, ...], int] = {}

        def require_new(row: int, *key: object) -> None:
            if (earlier := seen.setdefault(key, row)) != row:
                cure = "Remove one, or give it another identifier"
                self._fault(row, f"This {str(key[0]).lower()} repeats that of row {earlier + 1}. {cure}.")

        for row, fields in self._fields.items():
            for field in filter(_is_absurd, fields):
                cure = "Enter a number of ordinary size, or put a name in quotes"
                self._fault(row, f"Found {field[:30]}, which no study can use. {cure}.")
        for row in self.rows["BUS"]:
            require_new(row, "BUS", self._field(row, 0))
            if self._field(row, 3) not in ("", "1", "2", "3", "4"):
                self._fault(
                    row, "A bus type is 1, 2, 3 or 4. Correct it, or look for a lost 0 line above.", "IDE"
                )
        for name in ("LOAD", "FIXED SHUNT", "GENERATOR"):
            for row in self.rows[name]:
                require_new(row, name, self._field(row, 0), self._field(row, 1) or "1")
        for row in self.rows["BRANCH"]:
            if self._field(row, 1).startswith("-"):  # the sign only marks the metered end
                self._fields[row][1] = self._field(row, 1)[1:]
                self.lines[row] = ",".join(self._fields[row])
            require_new(row, "BRANCH", frozenset(self._fields[row][:2]), self._field(row, 2) or "1")
            if not self._field(row, 4):
                self._fault(row, "The reactance is blank, and has no default. Enter it.", "X")
        rows = iter(self.rows["TRANSFORMER"])
        for row in rows:
            require_new(row, "TRANSFORMER", frozenset(self._fields[row][:3]), self._field(row, 3) or "1")
            for _ in range(3 if self._field(row, 2) in ("", "0") else 4):
                next(rows, None)
