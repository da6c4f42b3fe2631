"""The records of a pwf file, by the code of their section, with its changes and removals applied."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from reconfig.core.cells import is_number
from reconfig.core.errors import InputError, Issue, some
from reconfig.formats.anarede.layouts import BANK, BRANCH_KEY, LAYOUTS, Field
from reconfig.formats.text_file import read_lines

Record = dict[str, Any]  # the fields that are filled, and the "line"
Lines = Iterator[tuple[int, str]]
_Records = dict[tuple[Any, ...], Record]
_END = "99999"
_CODE = re.compile(r"[A-Z]{4}(?=\s|$)|FIM(?=\s|$)")
_OPERATIONS = dict.fromkeys(" A0", "add") | dict.fromkeys("E1", "remove") | dict.fromkeys("M2", "change")
_WITH_ANSWERS = {"ARQV", "CASO", "RELA", "EXCT"}  # the number of a case, or a selection follows them
_HARMLESS = {"DOPC", "DCMT", "DAGR", "DMTE", "DMFL", "DMGR"}  # options, comments and what to print
_REQUIRED = {"bus", "from", "number", "dc_bus"}
_MOST_FAULTS = 1000


class Deck:
    def __init__(self, path: Path) -> None:
        self.file, self.base_mva = str(path), 100.0
        self.issues: list[Issue] = []
        self._sections: dict[str, _Records] = defaultdict(dict)
        self._ignored: dict[str, None] = {}
        self._unaligned: dict[str, None] = {}
        lines = enumerate((line.rstrip() for line in read_lines(path)), 1)
        self._read((number, line) for number, line in lines if not line.startswith("("))
        self.raise_faults()

    def __getitem__(self, code: str) -> list[Record]:
        return list(self._sections[code].values())

    def blame(self, line: int | None, message: str, column: str | None = None) -> None:
        self.issues.append(Issue(message, self.file, line, column))
        if len(self.issues) >= _MOST_FAULTS:
            self.raise_faults()

    def raise_faults(self) -> None:
        if self.issues:
            raise InputError(self.issues)

    def notes(self) -> list[str]:
        notes = [f"ignored: {some(list(self._ignored), 30)}."] if self._ignored else []
        if self._unaligned:
            notes.append(
                f"line {some(list(self._unaligned))} has a number with no decimal point that stops short "
                "of its last column. The blanks after it count as zeros; type the point to be sure."
            )
        return notes

    def _read(self, lines: Lines) -> None:
        code = ""
        for number, line in lines:
            text = line.strip().upper()
            if not text or text == _END:
                continue
            if not (found := _CODE.match(text)):
                if code in _WITH_ANSWERS:
                    continue
                self.blame(number, f'Found "{line.strip()[:20]}" in place of a code such as DBAR. Remove it.')
                self.raise_faults()
            elif (code := found[0]) == "FIM":
                return
            elif code == "TITU":
                next(lines, None)
            elif code == "ULOG":
                self._read_unit(lines)
            elif code.startswith("D") or code in ("PGER", "TPER"):
                self._read_section(code, self._until_end(code, number, lines))
            else:
                self._ignored[code] = None

    def _read_unit(self, lines: Lines) -> None:
        """A unit's number, and its file. Unit 1 is the input, so its file holds more data."""
        unit, name = (next(lines, (0, ""))[1].strip() for _ in range(2))
        if unit.lstrip("0") == "1":
            self._ignored[f"the data in {name[:60]} (ULOG)"] = None

    def _until_end(self, code: str, start: int, lines: Lines) -> Lines:
        for number, line in lines:
            if line.strip() == _END:
                return
            if line == "9999" and code in LAYOUTS:
                self.blame(number, "This is the old format, with four-digit buses. Save it again in ANAREDE.")
                self.raise_faults()
            if code != "DCMT" and (line.upper() == "FIM" or line.upper() in LAYOUTS.keys() - {BANK}):
                break
            if line:
                yield number, line
        self.blame(start, f"{code} has no end. Put {_END} after its last record.")
        self.raise_faults()

    def _read_section(self, code: str, lines: Lines) -> None:
        for number, line in lines:
            if code == "DCTE":
                self._read_base(number, line)
            elif code not in LAYOUTS:
                self._ignored |= {} if code in _HARMLESS else {code: None}
            else:
                record = self._apply(code, self._sections[code], number, line)
                if code == "DBSH" and record is not None:
                    self._read_banks(record.setdefault("banks", {}), lines)

    def _read_base(self, number: int, line: str) -> None:
        if found := re.search(r"\bBASE +([^A-Z ]\S*)", line.upper()):
            if is_number(found[1]) and 0 < float(found[1]) < 1e9:
                self.base_mva = float(found[1])
            else:
                self.blame(number, f'Found "{found[1][:20]}". Enter a number above 0, such as 100.', "BASE")

    def _read_banks(self, banks: _Records, lines: Lines) -> None:
        for number, line in lines:
            if line.strip().upper() == BANK:
                return
            self._apply(BANK, banks, number, line)

    def _apply(self, code: str, records: _Records, number: int, line: str) -> Record | None:
        """Returns the record as it now stands. None: the line removed one."""
        layout, faults = LAYOUTS[code], len(self.issues)
        if line.upper() == BANK:  # after the removal of a whole DBSH record
            return None
        if "\t" in line:
            self.blame(number, "This line has a tab, which hides its columns. Replace it with spaces.")
            return {}
        values = {name: self._value(number, line, name, field) for name, field in layout.fields.items()}
        record = {name: value for name, value in values.items() if value is not None}
        letter = line[layout.operation - 1 : layout.operation].upper() if layout.operation else ""
        if (operation := _OPERATIONS.get(letter or " ")) is None:
            self.blame(
                number, f'Found "{letter}". Enter A, E or M, or leave it blank.', str(layout.operation)
            )
        if len(self.issues) > faults:
            return {}
        for name in (
            _REQUIRED | ({"to"} if layout.key == BRANCH_KEY else set())
        ) & values.keys() - record.keys():
            self.blame(number, "This is blank. Enter the number.", _columns(name, layout.fields[name]))
            return {}
        key = _key(code, record, records, operation == "add")
        if operation == "add":
            if key in records and layout.operation:
                earlier = records[key]["line"]
                self.blame(number, f"Line {earlier} has this already. Remove one, or mark this one with M.")
            records[key] = record | {"line": number}
        elif key not in records:
            self.blame(
                number, f"This is to {operation} what no earlier line has. Save the whole case as a pwf."
            )
            return {}
        elif operation == "change":
            records[key] |= _turned(record) if record.get("from") != records[key].get("from") else record
        else:
            del records[key]
            if code == "DBAR":
                self._remove_at(record["bus"])
        return records.get(key)

    def _remove_at(self, bus: int) -> None:
        for code in self._sections.keys() - {"DCLI"}:
            records = self._sections[code]
            for key in [key for key, one in records.items() if bus in map(one.get, ("bus", "from", "to"))]:
                del records[key]

    def _value(self, number: int, line: str, name: str, field: Field) -> Any:
        cell = line[field.first - 1 : field.last].ljust(field.last - field.first + 1)
        if not (text := cell.strip()):
            return None
        if field.kind is str:
            return text
        if isinstance(field.kind, str):
            if len(text) == 1 and text.upper() in field.kind:
                return text.upper()
            cure = f"Enter {' or '.join(field.kind)}"
        elif field.kind is int:
            if re.fullmatch(r"[+-]?[0-9]+", text):
                return int(text)
            cure = "Enter a whole number"
        elif is_number(text) and abs(float(text)) < 1e9:
            if not field.decimals or not text.lstrip("+-").isdigit():
                return float(text)
            if cell.endswith(" ") and int(text):
                self._unaligned[str(number)] = None
            return int(cell.lstrip().replace(" ", "0")) / 10**field.decimals
        else:
            cure = "Enter a number"
        self.blame(number, f'Found "{text}". {cure}, or move it to its own columns.', _columns(name, field))
        return None


def _columns(name: str, field: Field) -> str:
    return f"{field.first}{f'-{field.last}' * (field.last > field.first)} ({name})"


def _key(code: str, record: Record, records: _Records, adding: bool) -> tuple[Any, ...]:
    """A branch is the same from either end. With no circuit it is the next free one, or else the first."""
    if LAYOUTS[code].key != BRANCH_KEY:
        return tuple(record.get(name) for name in LAYOUTS[code].key)
    ends = tuple(sorted((record["from"], record["to"])))
    if not record.get("circuit"):
        free = (circuit for circuit in range(1, 100) if not adding or (*ends, circuit) not in records)
        record["circuit"] = next(free, 1)
    return (*ends, record["circuit"])


def _turned(record: Record) -> Record:
    """A change that names its branch from the other end."""
    other = {"from": "to", "to": "from"}
    turned = {
        other.get(head := name.partition("_")[0], head) + name[len(head) :]: record[name] for name in record
    }
    if turned.get("tap"):
        turned["tap"] = 1 / turned["tap"]
    if turned.get("lag_deg"):
        turned["lag_deg"] *= -1
    return turned
