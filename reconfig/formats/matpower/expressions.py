"""The value of a MATLAB expression, worked out while it is parsed."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from reconfig.formats.matpower import values
from reconfig.formats.matpower.source import STRING
from reconfig.formats.matpower.values import Matrix, NotUnderstoodError, Value, cells, number, scalar

_TOKEN = re.compile(
    rf"""[^\S\n]*+(?:(?P<text>{STRING})
    |(?P<number>(?:\d++(?:\.(?![*/^'])\d*+)?|\.\d++)(?:[eEdD][+-]?\d++)?(?![\w]|\.\d))
    |(?P<name>[A-Za-z]\w*+)
    |(?P<sign>\.[*/^']|[=~!<>]=|&&|\|\||\w++|[\s\S]))""",
    re.VERBOSE | re.ASCII,
)
_PLAIN_ROW = re.compile(r"([-+0-9.eE \t,InfNa]*+)(?:;[ \t]*+\n?|\n|(?=\]))")
_PLAIN_NAME = re.compile(r"[ \t]*+'([^'\n]*+)'[;\n]\n?")
_RANGE, _UNARY = 6, 9
_LISTED = 50  # the work of a cell in a list, against one in an array
_PRECEDENCE = {"||": 1, "&&": 2, "|": 3, "&": 4, ":": _RANGE, "+": 7, "-": 7, "^": 10, ".^": 10}
_PRECEDENCE |= dict.fromkeys(("<", "<=", ">", ">=", "==", "~=", "!="), 5)
_PRECEDENCE |= dict.fromkeys(("*", "/", ".*", "./"), 8)
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "eps": 2.0**-52}


class Expression:
    """`spend` is told of the work done, in cells, and may stop a file that asks for too much."""

    def __init__(
        self, text: str, start: int, end: int, known: Mapping[str, Any], spend: Callable[[int], None]
    ) -> None:
        self._text, self._end, self._known, self._spend = text, end, known, spend
        self._in_row = False  # where a space parts two cells
        self._last: int | None = None  # what `end` stands for
        self._move(start)

    def value(self) -> Value:
        return self._finished(self._binary(0))

    def indices(self, of: Value) -> list[Value]:
        return self._finished(self._arguments(of))

    def _finished(self, result: Any) -> Any:
        if self._token:
            raise self._unexpected()
        return result

    def _move(self, offset: int) -> None:
        found = _TOKEN.match(self._text, offset, self._end)
        self._kind = (found and found.lastgroup) or ""
        self._token = found[self._kind] if found else ""
        self._at, self._next = found.span(self._kind) if found else (self._end, self._end)
        self._spaced = self._at > offset

    def _take(self, *expected: str) -> str:
        if expected and self._token not in expected:
            raise self._unexpected()
        token = self._token
        self._move(self._next)
        return token

    def _unexpected(self) -> NotUnderstoodError:
        found = f'"{self._token[:40]}" is out of place' if self._token.strip() else "it ends too soon"
        return NotUnderstoodError(found, self._at)

    def _binary(self, above: int) -> Value:
        left = self._unary()
        while (level := _PRECEDENCE.get(self._token, 0)) > above:
            if self._in_row and self._spaced and self._token in "+-" and self._text[self._next] not in " \t":
                break  # [1 -2] has two cells
            sign, right = self._take(), self._binary(level)
            if level != _RANGE:
                left = values.operate(sign, left, right)
            elif self._token == ":":
                self._take()
                left = values.span(scalar(left), scalar(right), scalar(self._binary(level)))
            else:
                left = values.span(scalar(left), 1, scalar(right))
            self._spend(cells(left).size)
        return left

    def _unary(self) -> Value:
        if self._token in ("+", "-", "~", "!"):
            sign, given = self._take(), cells(self._binary(_UNARY)).astype(float)
            value: Value = Matrix(given if sign == "+" else -given if sign == "-" else given == 0)
        else:
            value = self._primary()
            while self._token in ("'", ".'") and not self._spaced:
                self._take()
                value = value if isinstance(value, list) else Matrix(cells(value).T)
        self._spend(value.cells.size if isinstance(value, Matrix) else 1)
        return value

    def _primary(self) -> Value:
        if self._kind == "number":
            return number(float(self._take().lower().replace("d", "e")))
        if self._kind == "text":
            text = self._take()
            return text[1:-1].replace(text[0] * 2, text[0])
        if self._kind == "name":
            return self._named()
        opener, outer = self._take("(", "[", "{"), self._in_row
        self._in_row = opener != "("
        value = self._binary(0) if opener == "(" else self._matrix() if opener == "[" else self._cell_array()
        self._in_row = outer
        self._take({"(": ")", "[": "]", "{": "}"}[opener])
        return value

    def _named(self) -> Value:
        at, name = self._at, self._take()
        if name not in self._known:
            if name == "end" and self._last is not None:
                return number(self._last)
            if name in _CONSTANTS:
                return number(_CONSTANTS[name])
            if name in ("true", "false"):
                return Matrix(np.array([[name == "true"]]))
            if name in values.FUNCTIONS:
                return values.call(name, self._arguments(None))
            raise NotUnderstoodError(f'"{name[:40]}" is not set above, and is no supported function', at)
        value = self._known[name]
        while self._token == "." and isinstance(value, dict):
            self._take()
            if (name := self._take()) not in value:
                raise NotUnderstoodError(f'the field "{name[:40]}" is not set above', at)
            value = value[name]
        if isinstance(value, NotUnderstoodError):
            raise NotUnderstoodError(value.reason, value.offset)
        if self._token == "(" and not (self._in_row and self._spaced):
            return values.pick(value, self._arguments(value))
        return value

    def _arguments(self, indexed: Value | None) -> list[Value]:
        outer = self._in_row, self._last
        found: list[Value] = []
        self._in_row = False
        self._take("(")
        while self._token != ")":
            if found:
                self._take(",")
            if indexed is not None:
                shape = cells(indexed).shape
                self._last = shape[1] if found else shape[0]
                if not found and shape[0] == 1 and self._is_last_argument():
                    self._last = shape[1]
            found.append(slice(None) if self._token == ":" and self._take() else self._binary(0))
        self._in_row, self._last = outer
        self._take()
        return found

    def _is_last_argument(self) -> bool:
        depth = 0
        for mark in re.findall(r"[\[\](),]", self._text[self._at : self._at + 500]):
            depth += (mark in "([") - (mark in ")]")
            if depth < 0 or (depth == 0 and mark == ","):
                break
        return depth < 0

    def _row(self, closer: str) -> list[Value]:
        row: list[Value] = []
        while self._token not in (";", "\n", closer):
            if row and not self._spaced and self._text[self._at - 1] != ",":
                raise self._unexpected()
            try:
                row.append(self._binary(0))
            except NotUnderstoodError as error:
                error.offset = self._at if error.offset is None else error.offset
                raise
            if self._token == ",":
                self._take()
        if self._token != closer:
            self._take()
        return row

    def _cell_array(self) -> list[Any]:
        found: list[Any] = []
        while self._token != "}":
            at = self._at
            while plain := _PLAIN_NAME.match(self._text, at, self._end):
                found.append(plain[1])
                at = plain.end()
            self._move(at)
            if row := self._row("}"):
                found.append(row)
        if len(found) == 1 and isinstance(found[0], list):
            return found[0]
        return [row[0] if isinstance(row, list) else row for row in found]  # names are in the first column

    def _matrix(self) -> Matrix:
        rows: list[list[float]] = []
        offsets: list[int] = []
        flags = True  # a list of true and false picks rows, where one of 1 and 0 would count them
        while self._token != "]":
            before = len(rows)
            self._plain_rows(rows, offsets)
            at, flags, parts = self._at, flags and len(rows) == before, self._row("]")
            block = values.join([cells(part) for part in parts], 1)
            self._spend(_LISTED * (block.size + 10 * len(block)))
            flags &= block.dtype == bool or not block.size
            inner = getattr(parts[0], "offsets", ()) if parts else ()
            rows += block.tolist()
            offsets += inner if len(inner) == len(block) else [at] * len(block)
        widths = Counter(map(len, rows))
        if len(widths) > 1:
            usual = widths.most_common(1)[0][0]
            odd = next(i for i, row in enumerate(rows) if len(row) != usual)
            reason = f"this row has {len(rows[odd])} cells, and the others have {usual}"
            raise NotUnderstoodError(reason, offsets[odd])
        return Matrix(np.array(rows, bool if flags else float) if rows else np.zeros((0, 0)), offsets)

    def _plain_rows(self, rows: list[list[float]], offsets: list[int]) -> None:
        """Rows of bare numbers, which are nearly all of a file, skip the parser."""
        at = self._at
        with suppress(ValueError):
            while (plain := _PLAIN_ROW.match(self._text, at, self._end)) and plain[0]:
                if row := list(map(float, plain[1].replace(",", " ").split())):
                    rows.append(row)
                    offsets.append(at)
                at = plain.end()
        self._move(at)
