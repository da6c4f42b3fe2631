"""MATLAB text without its comments, cut into statements."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from reconfig.core.errors import InputError, Issue
from reconfig.formats.text_file import read_lines

# An apostrophe straight after a value transposes it.
STRING = r"""(?<![\w\])}.'])'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+\""""
_COMMENT = re.compile(rf"{STRING}|(?P<cut>[%#]|\.\.\.)")
_MAY_HAVE_COMMENT = re.compile(r"[%#]|\.\.\.")
_OUTSIDE = re.compile(rf"{STRING}|[=~!<>]=|[\[\](){{}};,\n=]")
_INSIDE = re.compile(rf"(?=[\[\](){{}}'\"])(?:{STRING}|[\[\](){{}}])")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Statement(NamedTuple):
    """Offsets in the text. `equals` is that of an assignment's sign."""

    start: int
    equals: int | None
    end: int


class Source:
    def __init__(self, path: Path) -> None:
        self.path = path
        lines = list(_code(read_lines(path)))
        self.text = "".join(lines) + "\n"
        self._starts = [0, *accumulate(map(len, lines[:-1]))]

    def line(self, offset: int) -> int:
        return bisect_right(self._starts, offset)

    def error(self, offset: int, message: str) -> InputError:
        return InputError(Issue(message, str(self.path), self.line(offset)))

    def statements(self) -> Iterator[Statement]:
        start, at, equals = 0, 0, None
        while found := _OUTSIDE.search(self.text, at):
            mark, at = found[0], found.end()
            if mark in _CLOSERS:
                at = self._after_brackets(found.start())
            elif mark in _CLOSERS.values():
                raise self.error(found.start(), f'This "{mark}" closes nothing. Remove it, or open it above.')
            elif mark == "=" and equals is None:
                equals = found.start()
            elif mark in (";", ",", "\n"):
                if code := self.text[start : found.start()].lstrip():
                    yield Statement(found.start() - len(code), equals, found.start())
                start, equals = at, None

    def _after_brackets(self, start: int) -> int:
        opened = []
        for found in _INSIDE.finditer(self.text, start):
            if found[0] in _CLOSERS:
                opened.append(found[0])
            elif found[0] in _CLOSERS.values():
                if found[0] != _CLOSERS[opened.pop()]:
                    raise self.error(found.start(), f'This "{found[0]}" closes another kind. Correct it.')
                if not opened:
                    return found.end()
        raise self.error(start, f'This "{self.text[start]}" is never closed. Is the file cut short?')


def _code(lines: list[str]) -> Iterator[str]:
    """Each line with its own ending: a space if it is continued."""
    depth, ending = 0, "\n"
    for line in lines:
        if not _MAY_HAVE_COMMENT.search(line):
            ending = ending if depth else "\n"
            yield ("" if depth else line) + ending
            continue
        bare = line.strip()
        depth += bare in ("%{", "#{")
        if depth or bare[0] in "%#":
            depth -= depth > 0 and bare in ("%}", "#}")
            yield ending
            continue
        cut = next((found for found in _COMMENT.finditer(line) if found["cut"]), None)
        ending = " " if cut and cut[0] == "..." else "\n"
        yield line[: cut.start() if cut else None] + ending
