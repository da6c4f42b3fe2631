"""The words and the files of an OpenDSS script."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from reconfig.formats.text_file import read_lines

_WORD = re.compile(
    r"""[ \t]*(?:"([^"]*)"?|'([^']*)'?|\(([^)]*)\)?|\[([^\]]*)\]?|\{([^}]*)\}?|((?:[^ \t,=!/]|/(?!/))*))"""
    r"[ \t]*([,=]?)"
)
_QUOTES = ('""', "''", "()", "[]", "{}")
_VARIABLE = re.compile(r"@[^.^]+")


class ScriptError(Exception):
    """A fault in the line that is being run."""


class Word(NamedTuple):
    name: str  # in lower case; blank if the value goes by its position
    value: str
    quoted: bool = False

    def __str__(self) -> str:
        """As the engine reads it back: one word, whatever the value holds."""
        value = self.value
        if self.quoted or re.search(r"""^["'(\[{]|[\s,=!]|//""", value):
            marks = next((marks for marks in _QUOTES if marks[1] not in value), None)
            if marks is None:
                raise ScriptError("A value holds every kind of quote and bracket. Remove one.")
            value = marks[0] + value + marks[1]
        return f"{self.name}={value}" if self.name else value


def words_of(line: str, variables: Mapping[str, Word]) -> list[Word]:
    words, at, name = [], 0, None
    while at < len(line):
        found = _WORD.match(line, at)
        assert found is not None
        *values, plain, mark = found.groups()
        if plain == "" and not mark:  # a comment, or the end
            break
        at, value = found.end(), next(one for one in (plain, *values) if one is not None)
        if mark == "=" and name is None:
            name = value.lower()
            continue
        word, name = Word(name or "", value, plain is None), None
        if (used := _VARIABLE.match(value)) and (known := variables.get(used[0].lower())):
            word = Word(word.name, known.value + value[used.end() :], word.quoted or known.quoted)
        elif word.quoted and "@" in value:  # inline math
            parts = (
                variables.get(part.lower(), Word("", part)).value for part in re.split(r"([\s,]+)", value)
            )
            word = word._replace(value="".join(parts))
        words.append(word)
    return words


def statements(path: Path) -> Iterator[tuple[int, str]]:
    """The numbered lines outside block comments."""
    commented = False
    for row, line in enumerate(read_lines(path), 1):
        commented = commented or line.lstrip().startswith("/*")
        if not commented:
            yield row, line.rstrip("\x1a")  # how DOS editors end a file
        commented = commented and "*/" not in line


@cache
def spelled_out(word: str, names: Sequence[str]) -> str | None:
    """OpenDSS takes the first name that begins with an abbreviation."""
    return word if word in names else next((name for name in names if word and name.startswith(word)), None)


def is_yes(text: str) -> bool:
    return text[:1].lower() in ("y", "t")


def matching(pattern: str, names: Iterable[str]) -> list[str]:
    try:
        return list(filter(re.compile(pattern, re.IGNORECASE).search, names))
    except re.error as error:
        raise ScriptError(f'"{pattern}" is not a regular expression ({error}). Correct it.') from None


def unit_of(text: str) -> str:
    """OpenDSS reads two letters of a unit of length."""
    start = text[:2].lower()
    return {"kf": "kft", "me": "m"}.get(start, start)


def locate(name: str, folders: Iterable[Path], *, folder: bool = False) -> Path | None:
    """A file as Windows would find it: either slash, and any letter case."""
    parts = Path(name.strip().replace("\\", "/")).parts
    for path in folders:
        try:
            for part in parts:
                if not (path / part).exists():
                    part = next(
                        (one for one in sorted(os.listdir(path)) if one.lower() == part.lower()), part
                    )
                path = path / part
            if path.is_dir() if folder else path.is_file():
                return path.resolve()
        except (OSError, ValueError):
            continue
    return None


def locate_moved(name: str, folders: Sequence[Path]) -> Path | None:
    """The longest end of another machine's absolute path that is found here."""
    parts = re.split(r"[\\/]+", name.strip())
    if not re.fullmatch(r"([A-Za-z]:)?", parts[0]):
        return None
    ends = ("/".join(parts[start:]) for start in range(1, len(parts)))
    return next(filter(None, (locate(end, folders) for end in ends)), None)
