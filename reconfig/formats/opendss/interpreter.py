"""Runs a script so that the engine sees only the commands that build the circuit.

The engine never gets a line of the user's. Each is taken apart here, and what is known to write no file
and start no program is put together again. So there is no list of harmful commands to keep complete.
"""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from dss import DSSException

from reconfig.formats.opendss.syntax import (
    ScriptError,
    Word,
    is_yes,
    locate,
    locate_moved,
    matching,
    spelled_out,
    statements,
    unit_of,
    words_of,
)

_CODES = {"linecode", "wiredata", "cndata", "tsdata", "linespacing", "linegeometry", "xfmrcode"}
_WHOLE = _CODES | {"line", "vsource", "load", "transformer", "autotrans", "capacitor", "reactor", "sensor"}
_UNUSED = {"spectrum", "growth", "cvrcurve", "rcurve", "lcurve"}
_SHAPES = {"yearly", "daily", "duty"}
_COMMON = {"enabled", "like"}
_SWITCH = {"switchedobj", "switchedterm", "action", "normal", "state", *_COMMON}
_PROTECTION = {"monitoredobj", "monitoredterm", "shots", "numfast", *_SWITCH}
_IN_PART = {
    **dict.fromkeys(("fuse", "recloser", "relay"), _PROTECTION),
    "swtcontrol": _SWITCH,
    "regcontrol": {"transformer", *_COMMON},
    "energymeter": {"element", "terminal", "peakcurrent", "int_rate", "int_duration", "zonelist", *_COMMON},
    "loadshape": {"npts", "mult", "pmult", "qmult", "useactual", "pmax", "qmax"}
    | {"csvfile", "sngfile", "dblfile", "pqcsvfile"},
}
_COUNTS, _MOST_COUNT = {"phases", "nphases", "nconds", "windings", "numsteps", "seasons"}, 200
_OPTIONS = {"defaultbasefrequency", "basefrequency", "frequency", "earthmodel", "loadmult", "cktmodel"}
_OPTIONS |= {"allocationfactors", "cfactors", "numallociterations"}
_NEEDLESS = {"calcvoltagebases", "makebuslist", "reprocessbuses", "buildy", "setkvbase", "//"}
_DATA_FILE = re.compile(r"""^\s*(\w*file\s*=\s*)("[^"]*"|'[^']*'|[^\s,]+)""", re.IGNORECASE)
_MOST_READS, _MOST_DEPTH = 1000, 100


class Interpreter:
    def __init__(self, dss: Any, at: Callable[[Path, int], None]) -> None:
        """`at` is told each file and line before it is run."""
        self._dss, self._at, executive = dss, at, dss.Executive
        self._commands = tuple(executive.Command(n + 1).lower() for n in range(executive.NumCommands))
        self._options = tuple(executive.Option(n + 1).lower() for n in range(executive.NumOptions))
        self._properties = _property_names(dss)
        self._classes = {name.lower() for name in dss.Classes}
        self._variables: dict[str, Word] = {}
        self._open: list[Path] = []
        self._reads: Counter[Path] = Counter()
        self._folder = Path()
        self.seen: dict[str, dict[str, None]] = defaultdict(dict)  # what the notes will name, by topic
        self._clear()

    def _clear(self) -> None:
        self._send("clear")
        self._active = ("", "")
        self._defined: set[str] = set()
        self._shapes: dict[str, list[Word]] = defaultdict(list)
        self.ignored: dict[str, set[str]] = defaultdict(set)
        self.coordinates: dict[str, tuple[float, float]] = {}
        self.opened: set[str] = set()  # by a command, and not closed by one since
        self.units: dict[str, str] = {}  # by line; the engine forgets them after an impedance or `like`

    def run(self, path: Path) -> None:
        self._reads[path] += 1
        if path in self._open:
            raise ScriptError(f"{path.name} is already being run, so this would never end. Remove this line.")
        if self._reads[path] > _MOST_READS or len(self._open) > _MOST_DEPTH:
            raise ScriptError(f"{path.name} is run too often, or nested too deeply. Remove some redirects.")
        self._open.append(path)
        self._folder = path.parent
        for row, line in statements(path):
            self._at(path, row)
            if words := words_of(line, self._variables):
                self._statement(words[0], words[1:])
        self._open.pop()

    def _statement(self, first: Word, words: list[Word]) -> None:
        if first.name:  # as in Line.a.length=2
            target, _, name = first.name.rpartition(".")
            self._edit("edit", target or ".".join(self._active), [first._replace(name=name), *words])
            return
        command = spelled_out(first.value.lower(), self._commands)
        if command is None:
            raise ScriptError(f'"{first.value[:40]}" is not a command of OpenDSS. Correct or remove it.')
        if command in ("more", "m", "~"):
            self._edit("edit", ".".join(self._active), words)
        elif command in ("clear", "clearall"):
            self._clear()
        elif command in ("set", "solve"):
            self._set(words)
        elif command == "var":
            self._variables |= {word.name: word for word in words if word.name.startswith("@")}
        elif command == "allocateloads":
            self._send("set controlmode=off", "solve", "allocateloads")
            self.seen["allocated"][""] = None
        elif command in ("remove", "reconductor"):
            self._send("makebuslist", " ".join([command, *map(str, words)]))
        elif command == "setbusxy":
            given = {word.name[:1] or key: word.value for key, word in zip("bxy", words, strict=False)}
            self._place([given.get(key, "") for key in "bxy"])
        elif not words or not self._with_target(command, words[0].value, words[1:]):
            if command == "relcalc" and words and is_yes(words[0].value):
                self.seen["restore"][""] = None
            if command not in _NEEDLESS:
                self.seen["commands"][command] = None

    def _with_target(self, command: str, target: str, words: list[Word]) -> bool:
        """False if the command is none of those that act on an element or a file."""
        if command in ("new", "edit", "batchedit"):
            self._edit(command, target, words)
        elif command == "select":
            self._active = self._named(target)
        elif command in ("enable", "disable", "open", "close"):
            self._active = kind, name = self._named(target)
            if command in ("open", "close"):
                (self.opened.add if command == "open" else self.opened.discard)(f"{kind}.{name}")
            if kind in _WHOLE or kind in _IN_PART:
                self._send(" ".join([command, *map(str, [Word("", f"{kind}.{name}"), *words])]))
        elif command in ("redirect", "compile"):
            folder, path = self._folder, self._find(target) or self._find(f"{target}.dss")
            if path is None:
                raise ScriptError(f'There is no file "{target}". Put it beside the script, or correct this.')
            self.run(path)
            self._folder = folder if command == "redirect" else path.parent
        elif command in ("buscoords", "latlongcoords"):
            if (path := self._find(target)) is None:
                self.seen["no_coordinates"][target] = None
            for _, line in statements(path) if path else ():
                self._place([word.value for word in words_of(line, {})], command == "latlongcoords")
        elif command == "cd":
            self._look_in(target)
        else:
            return False
        return True

    def _look_in(self, name: str) -> None:
        """No directory changes: this is only where files are looked for first."""
        self._folder = locate(name, [self._folder], folder=True) or self._folder

    def _find(self, name: str) -> Path | None:
        folders = [self._folder, *(path.parent for path in reversed(self._open))]
        path = locate(name, folders)
        if path is None and (path := locate_moved(name, folders)):
            self.seen["moved"][f"{path} for {name}"] = None
        return path

    def _place(self, cells: list[str], latitude_first: bool = False) -> None:
        try:
            x, y = map(float, cells[1:3])
        except ValueError:  # a header, or a bus with no place
            return
        if math.isfinite(x + y):
            self.coordinates[cells[0].lower()] = (y, x) if latitude_first else (x, y)

    def _set(self, words: list[Word]) -> None:
        for word in words:
            option = spelled_out(word.name, self._options)
            if option in _OPTIONS and (option != "frequency" or self._dss.NumCircuits):
                self._send(f"set {word._replace(name=option)}")
            elif option == "datapath":
                self._look_in(word.value)
            elif option in ("element", "object"):
                self._active = self._named(word.value)
            elif option in ("type", "class"):
                self._active = (word.value.lower(), "")

    def _named(self, target: str) -> tuple[str, str]:
        kind, dot, name = target.lower().partition(".")
        return (kind, name) if dot else (self._active[0], kind)

    def _edit(self, command: str, target: str, words: list[Word]) -> None:
        kind, name = self._named(target)
        if not kind or not name:
            raise ScriptError("This names no element. Write its class and name, as in Line.L1.")
        if kind not in self._classes and (meant := get_close_matches(kind, self._properties, 1, 0.75)):
            raise ScriptError(f'OpenDSS has no class "{kind}". Did you mean "{meant[0]}"?')
        if kind == "circuit":
            if command == "new":
                # The engine's own search for duplicates takes time with the square of the size.
                self._send(f"new {Word('', f'circuit.{name}')}", "set allowduplicates=yes")
                self._defined = {"vsource.source"}
            command, kind, name = "edit", "vsource", "source"
        self._active = (kind, name)
        if command == "batchedit":  # in a pattern, \D is not \d
            name = target.partition(".")[2] or target
        if command == "new" and (kind == "loadshape" or not (kind in _WHOLE or kind in _IN_PART)):
            self.ignored[kind].add(name)
        if kind == "loadshape":
            kept = list(self._kept(kind, words))
            for shape in matching(name, self._shapes) if command == "batchedit" else [name]:
                self._shapes[shape] += kept
        elif kind in _WHOLE or kind in _IN_PART:
            self._define(command, kind, name, list(self._kept(kind, words)))

    def _define(self, command: str, kind: str, name: str, words: list[Word]) -> None:
        text = " ".join(map(str, [Word("", f"{kind}.{name}"), *map(self._with_path, words)]))
        if command == "new" and kind not in _CODES and kind != "loadshape":
            if f"{kind}.{name}" in self._defined:
                command, self.seen["twice"][f"{kind}.{name}"] = "edit", None
            self._defined.add(f"{kind}.{name}")
        self._send(f"{command} {text}")
        for key, value, _ in words if kind == "line" else ():
            if key in ("units", "like"):
                self.units[name] = unit_of(value) if key == "units" else self.units.get(value.lower(), "")
        if command == "edit" and self._dss.ActiveCircuit.ActiveDSSElement.Name.lower() != f"{kind}.{name}":
            self.seen["absent"][f"{kind}.{name}"] = None

    def _kept(self, kind: str, words: list[Word]) -> Iterator[Word]:
        """The properties that matter here, each under its full name."""
        names, index = self._properties[kind], -1
        for word in words:
            if not word.value:  # OpenDSS reads no further
                self.seen["blank"][".".join(self._active)] = None
                return
            name = spelled_out(word.name, names) if word.name else (*names, None)[min(index + 1, len(names))]
            if name is None:
                if kind in _WHOLE:
                    raise ScriptError(f'A {kind} has no property "{word.name or word.value}". Correct it.')
                self.seen["properties"][f"{kind} {word.name or word.value}"] = None
                continue
            index = names.index(name)
            if name in _COUNTS and word.value.isdecimal() and float(word.value) > _MOST_COUNT:
                raise ScriptError(f"{name} is over {_MOST_COUNT}. Correct it.")
            if kind == "linecode" and name in ("faultrate", "pctperm", "repair"):
                self.seen["linecode_rates"][self._active[1]] = None
            if (kind, name) == ("capacitor", "cmatrix"):  # which the engine cannot give back
                self.seen["cmatrix"][self._active[1]] = None
            if kind == "load" and name in ("kw", "kva"):
                self.seen["peaks"].pop(self._active[1], None)
            if name in _SHAPES:
                if kind == "load" and self._sets_demand(word.value.lower()):
                    self.seen["peaks"][self._active[1]] = None
                    yield word._replace(name=name)
            elif (kind, name, word.value[0].lower()) == ("loadshape", "action", "n"):  # normalize
                yield Word("useactual", "no")
            elif name in _IN_PART.get(kind, names) and name not in _UNUSED:
                yield word._replace(name=name)

    def _sets_demand(self, shape: str) -> bool:
        """A shape in kW gives its peak to the load. Only those are read, on their first use."""
        words = self._shapes.get(shape, [])
        actual = is_yes({word.name: word.value for word in words}.get("useactual", ""))
        if actual and shape in self.ignored["loadshape"]:
            self.ignored["loadshape"].remove(shape)
            self._define("new", "loadshape", shape, words)
        return actual

    def _with_path(self, word: Word) -> Word:
        """The engine runs elsewhere, so a file of numbers needs its whole path."""
        inner = _DATA_FILE.match(word.value)
        if not inner and not word.name.endswith("file"):
            return word
        name = inner[2].strip("\"'") if inner else word.value
        if (path := self._find(name)) is None:
            raise ScriptError(f'There is no file "{name}". Put it beside the script, or correct its name.')
        return Word(word.name, f'{inner[1]}"{path}"{word.value[inner.end() :]}' if inner else str(path), True)

    def _send(self, *commands: str) -> None:
        for command in commands:
            self._dss.Text.Command = command


def _property_names(dss: Any) -> dict[str, tuple[str, ...]]:
    """In the engine's own order, which decides abbreviations and values without a name."""
    dss.Text.Command = "new circuit.probe"
    names = {}
    for kind in (*_WHOLE, *_IN_PART):
        with suppress(DSSException):  # a bare element is incomplete, but is made
            dss.Text.Command = f"new {kind}.probe"
        names[kind] = tuple(name.lower() for name in dss.ActiveCircuit.ActiveDSSElement.AllPropertyNames)
    return names
