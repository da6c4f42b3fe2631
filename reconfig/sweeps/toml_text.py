"""TOML as people type and paste it, and the line to blame for a fault."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from reconfig.core.errors import InputError, Issue
from reconfig.core.limits import MAX_SWEEP_BYTES, MAX_SWEEP_DEPTH, require_within
from reconfig.formats.text_file import LINE_END, read_text, require_file

Lines: TypeAlias = dict[str, int | None]  # by key; None if it stands twice

# Texts and comments. One that is not closed runs to its end, which keeps the search linear.
_FREE = re.compile(
    r'("""(?:[^\\]|\\.?)*?(?:"{3,5}|\Z)|\'\'\'.*?(?:\'{3,5}|\Z)|"(?:[^"\\\n]|\\[^\n])*"?|\'[^\'\n]*\'?|#[^\n]*)',
    re.DOTALL,
)
_SPACES = dict.fromkeys((0xA0, 0x2007, 0x2009, 0x202F, 0x3000), " ") | dict.fromkeys((0x200B, 0xFEFF))
_FENCE = re.compile(r"\A\s*```\w*[ \t]*$|^```[ \t]*(?=\n*\Z)", re.MULTILINE)
_FLAG = re.compile(r"\b(?:true|false)\b(?=[ \t]*(?:[,\]}\n]|\Z))", re.IGNORECASE)
_NUMBERS = re.compile(r"\[[\d\s,+-]*\]")
_COMMA = re.compile(r"\d,\d")
_DRIVE = re.compile(r'"(?!"")[^"\\]*(?:\\\\[^"\\]*)*\\[bfnrt]')  # as in "cases\new"
_PATH_CURE = r"Write a path with /, or in single quotes, as in 'C:\cases\feeder'."
_NUMBER_CURE = (
    "Write numbers with a decimal point and no thousands separator, and a comma and a space between."
)


def read_toml(path: Path) -> tuple[dict[str, Any], Lines]:
    require_file(path)
    require_within("bytes", path.stat().st_size, MAX_SWEEP_BYTES, "Split the sweep.", str(path))
    text = LINE_END.sub("\n", read_text(path)[0])
    parts = _FREE.split(_FENCE.sub(lambda found: "\n" * found[0].count("\n"), text))
    parts[::2] = [_FLAG.sub(lambda found: found[0].lower(), part.translate(_SPACES)) for part in parts[::2]]
    text = "".join(parts)
    bare = "".join(_hidden(part) if at % 2 else part for at, part in enumerate(parts))
    _require_shallow(bare)
    try:
        keys = tomllib.loads(text)
    except ValueError as error:
        raise _not_toml(str(error), text.split("\n")) from None
    _refuse_misreadings(parts, bare)
    return keys, _key_lines(text, bare)


def _hidden(part: str) -> str:
    """A text or comment of the same shape, in which nothing looks like syntax."""
    return re.sub(r"[^\n]", " " if part[0] == "#" else "_", part)


def _require_shallow(bare: str) -> None:
    """The parser recurses on brackets, and takes quadratic time on the dots of a key."""
    line, depth, dots = 1, 0, 0
    for sign in re.findall(r"[\[\]{}.,=\n]", bare):
        line += sign == "\n"
        depth = max(depth + (sign in "[{") - (sign in "]}"), 0)
        dots = dots + 1 if sign == "." else 0
        if depth + dots > MAX_SWEEP_DEPTH:
            message = f"This is nested past the limit of {MAX_SWEEP_DEPTH} levels. Look for open brackets."
            raise InputError(Issue(message, line=line))


def _not_toml(reason: str, lines: list[str]) -> InputError:
    place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)$", reason)
    number = None if not place else int(place[1]) if place[1] else len(lines) - (not lines[-1])
    line = lines[number - 1] if number else ""
    if re.search("[\u2018\u2019\u201c-\u201e]", line):
        cure = 'Replace the curly quotation marks with straight ones, as in study = "place".'
    elif "\\" in line:
        cure = _PATH_CURE
    elif re.search(r"\d[,;] ?\d|\d \d|[= \[]\.\d", line):
        cure = _NUMBER_CURE
    elif re.search("overwrite|twice", reason):
        cure = "This name stands twice. Remove one."
    else:
        cure = 'Text needs quotes, as in study = "place", and so does a key with brackets in it.'
    reason = reason[: place.start()] if place else reason
    return InputError(Issue(f"This is not valid TOML: {reason[:200]}. {cure}", line=number))


def _refuse_misreadings(parts: list[str], bare: str) -> None:
    """What is valid TOML, and most likely not what was meant."""
    for found in _NUMBERS.finditer(bare):
        if _COMMA.search(found[0]) and re.search(r"\d ?, +[\d+-]", found[0]):
            shown = " ".join(found[0].split())[:60]
            message = f"A comma in {shown} could be a decimal mark or part two values. {_NUMBER_CURE}"
            raise InputError(Issue(message, line=bare.count("\n", 0, found.start()) + 1))
    for at in range(1, len(parts), 2):
        if _DRIVE.match(parts[at]):
            message = f"A backslash in {parts[at][:60]} makes a control character. {_PATH_CURE}"
            raise InputError(Issue(message, line="".join(parts[:at]).count("\n") + 1))


def _comparable(text: str) -> str:
    return re.sub(r"[\"']", "", text).casefold().replace("-", "_")


def _key_lines(text: str, bare: str) -> Lines:
    lines: Lines = {}
    section = ""
    for number, (line, shape) in enumerate(zip(text.split("\n"), bare.split("\n"), strict=True), start=1):
        if shape.lstrip().startswith("[") and "," not in shape:
            section = line[: len(shape.rstrip())].strip("[] \t") + "."
        elif "=" in shape:
            key = line[: shape.index("=")].strip()
            for name in {_comparable(one) for one in (key, section + key, section.partition(".")[2] + key)}:
                lines[name] = None if name in lines else number
    return lines


@contextmanager
def at_lines(lines: Lines) -> Iterator[None]:
    """Give each fault the line of the key that its message starts with."""

    def placed(issue: Issue) -> Issue:
        start = _comparable(issue.message.removeprefix("A sweep has no key ").removeprefix("There is no "))
        keys = [key for key in lines if start.startswith((f"{key} ", f"{key}:", f"{key}."))]
        if issue.file or issue.line or not keys:
            return issue
        return replace(issue, line=lines[max(keys, key=len)])

    try:
        yield
    except InputError as error:
        raise InputError(map(placed, error.issues)) from None
