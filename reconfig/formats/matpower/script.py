"""Follow the statements of a case file, as far as they are assignments and plain conditions."""

from __future__ import annotations

import re
from typing import Any

from reconfig.core.errors import InputError
from reconfig.formats.matpower import values
from reconfig.formats.matpower.columns import DCLINE, INDEX_FUNCTIONS
from reconfig.formats.matpower.expressions import Expression
from reconfig.formats.matpower.source import Source, Statement
from reconfig.formats.matpower.values import Matrix, NotUnderstoodError, Value, cells, number

_NAME = re.compile(r"[A-Za-z]\w*+", re.ASCII)
_TARGET = re.compile(r"([A-Za-z]\w*+(?:\.[A-Za-z]\w*+){0,9})\s*+", re.ASCII)
_EMPTY = re.compile(r"\s*+\[\s*+\]\s*+")
_BLOCKS = {"for", "parfor", "while", "switch", "try"}
_ENDS = {"end", "endfunction", "endif", *(f"end{word}" for word in _BLOCKS), "end_try_catch"}
_INSIDE_BLOCKS = {"case", "otherwise", "catch", "break", "continue"}
_HARMLESS = {
    "clc",
    "close",
    "disp",
    "display",
    "format",
    "fprintf",
    "more",
    "printf",
    "tic",
    "toc",
    "warning",
}
_MOST_WORK = 1_000_000_000  # cells: a few seconds
_CURE = "Correct it, or run the file in MATPOWER and write the result with savecase."


class Script:
    """`known` has the variables at the end of the file, and `outputs` the names that its function returns."""

    def __init__(self, source: Source) -> None:
        self._source, self._work = source, 0
        self.known: dict[str, Any] = {}
        self.outputs: list[str] = []
        # For each open block: "run", "wait" for a later branch, "skip", or why it cannot be told.
        self._blocks: list[str | NotUnderstoodError] = []
        for count, statement in enumerate(source.statements()):
            self._at = statement.start
            if not self._follow(statement, first=count == 0):
                break

    def refusal(self, error: NotUnderstoodError, what: str) -> InputError:
        message = f"{what} depends on this line, which cannot be read: {error.reason}. {_CURE}"
        return self._source.error(error.offset or 0, message)

    def _follow(self, statement: Statement, first: bool) -> bool:
        """False at the end of the case."""
        (start, equals, end), text = statement, self._source.text
        found = _NAME.match(text, start, end)
        word, after = (found[0], found.end()) if found else ("", start)
        state = self._blocks[-1] if self._blocks else "run"
        if word == "function":
            self.outputs += _NAME.findall(text, after, equals or after) * first
            return first
        if word in _ENDS:
            return bool(self._blocks and self._blocks.pop())
        if word in ("if", "elseif", "else") or word in _BLOCKS:
            self._branch(word, after, statement, state)
        elif state in ("wait", "skip") or (word in _INSIDE_BLOCKS and state != "run"):
            pass
        elif equals is not None:
            self._assign(statement, state if isinstance(state, NotUnderstoodError) else None)
        elif word in ("return", "define_constants") and isinstance(state, NotUnderstoodError):
            raise self.refusal(state, "The case")
        elif word == "define_constants":
            for names in INDEX_FUNCTIONS.values():
                self.known |= {name: number(place) for name, place in names.items()}
        elif (
            word == "clear" and state == "run" and not (self.known and text[after:end].strip() in ("", "all"))
        ):
            for name in text[after:end].split():
                self.known.pop(name, None)
        elif word == "return":
            return False
        elif word not in _HARMLESS and word not in self.known and (word != "error" or state == "run"):
            shown = " ".join(text[start:end][:40].split())
            message = f'"{shown}" is not understood, and might change the data. If it does not, remove it.'
            raise self._source.error(start, f"{message} Or write the case with MATPOWER's savecase.")
        return True

    def _branch(self, word: str, after: int, statement: Statement, state: str | NotUnderstoodError) -> None:
        if word in ("elseif", "else"):
            if not self._blocks:
                raise self._source.error(after, f'This "{word}" has no "if". Correct it.')
            self._blocks.pop()
            state = {"run": "skip", "wait": "run"}.get(state, state) if isinstance(state, str) else state
        elif state == "wait":
            state = "skip"
        if word in _BLOCKS and state == "run":
            state = NotUnderstoodError(f'"{word}" is not supported', after)
        elif word in ("if", "elseif") and state == "run":
            try:
                condition = cells(self._value(after, statement.end))
                state = "run" if condition.size and condition.all() else "wait"
            except NotUnderstoodError as error:
                state = self._placed(error)
        self._blocks.append(state)
        rest = self._source.text[after : statement.end].lstrip()
        if word in ("for", "parfor") and state != "skip" and (counter := _NAME.search(rest)):
            self.known[counter[0]] = state
        elif state != "skip" and (statement.equals is not None or (word == "else" and rest)):
            message = f'A statement follows "{word}" on its line. Give it a line of its own.'
            raise self._source.error(after, message)

    def _assign(self, statement: Statement, doubt: NotUnderstoodError | None) -> None:
        (start, equals, end), text = statement, self._source.text
        assert equals is not None
        if text[start] == "[":
            names = text[start:equals].strip("[] \t").replace(",", " ").split()
            places = list(INDEX_FUNCTIONS.get(text[equals + 1 : end].strip(" \t()"), {}).values())
            if len(names) > len(places):
                doubt = NotUnderstoodError("it calls a function that is not supported", start)
            for i, name in enumerate(names):
                if target := _TARGET.match(name):
                    self._store(target[1].split("."), doubt or number(places[i]))
            return
        if not (target := _TARGET.match(text, start, equals)):
            raise self._source.error(start, f"This assignment is not understood. {_CURE}")
        path = target[1].split(".")
        try:
            self._store(path, doubt or self._assigned(target, equals, end))
        except NotUnderstoodError as error:
            self._store(path, self._placed(error))

    def _assigned(self, target: re.Match[str], equals: int, end: int) -> Value:
        text = self._source.text
        if text[equals + 1 : end].strip(" \t()") == "idx_dcline":
            return {name: number(place) for name, place in DCLINE.items()}
        new = self._value(equals + 1, end)
        if target.end() == equals:
            return new
        old = self._value(*target.span(1))
        if text[equals - 1] in "+-*/" and target.end() == equals - 1:  # Octave's +=
            return values.operate(text[equals - 1], old, new)
        try:
            indices = Expression(text, target.end(), equals, self.known, self._spend).indices(old)
        except RecursionError:
            raise NotUnderstoodError("it is nested too deeply") from None
        changed = values.put(old, indices, new, deleting=bool(_EMPTY.fullmatch(text, equals + 1, end)))
        self._spend(changed.cells.size + cells(new).size)
        return changed

    def _value(self, start: int, end: int) -> Value:
        try:
            return Expression(self._source.text, start, end, self.known, self._spend).value()
        except RecursionError:
            raise NotUnderstoodError("it is nested too deeply") from None

    def _placed(self, error: NotUnderstoodError) -> NotUnderstoodError:
        return NotUnderstoodError(error.reason, self._at if error.offset is None else error.offset)

    def _store(self, path: list[str], value: Value | NotUnderstoodError) -> None:
        """Structs are copied on the way down, since another variable may share them."""
        holder = self.known
        for name in path[:-1]:
            inner = holder.get(name)
            if isinstance(inner, NotUnderstoodError):
                return
            holder[name] = dict(inner) if isinstance(inner, dict) else {}
            holder = holder[name]
            self._spend(10 * len(holder))
        old = holder.get(path[-1])
        if isinstance(value, Matrix) and isinstance(old, Matrix) and not value.offsets:
            value = Matrix(value.cells, old.offsets if old.cells.shape == value.cells.shape else ())
        holder[path[-1]] = value

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise self._source.error(self._at, f"This file asks for too much arithmetic. {_CURE}")
