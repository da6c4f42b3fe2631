"""Bad input: what is wrong, where, and the cure."""

from __future__ import annotations

import difflib
import sys
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real

_SHOWN_PER_COLUMN = 25
_LARGEST_POOL = 20_000  # difflib compares with every name


@dataclass(frozen=True)
class Issue:
    """One fault in the input. `row` is the number that a spreadsheet shows beside it.

    `line` is that of a text editor, where it is another or there are no rows.
    """

    message: str
    file: str | None = None
    row: int | None = None
    column: str | None = None
    cell: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        place = [
            self.file,
            None if self.row is None else f"row {self.row}",
            None if self.line is None else f"line {self.line}",
            self.column and f"column {self.column}",
            self.cell and f"cell {self.cell}",
        ]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.message}" if where else self.message


class InputError(ValueError):
    """The case or an option cannot be used. `issues` holds every fault that was found."""

    def __init__(self, issues: str | Issue | Iterable[Issue]) -> None:
        if isinstance(issues, str):
            issues = Issue(issues)
        self.issues: tuple[Issue, ...] = (issues,) if isinstance(issues, Issue) else tuple(issues)
        super().__init__(self.issues)

    def __str__(self) -> str:
        if len(self.issues) == 1:
            return str(self.issues[0])
        groups: dict[tuple[str | None, str | None], list[Issue]] = {}
        for issue in self.issues:
            groups.setdefault((issue.file, issue.column), []).append(issue)
        lines = [f"the input has {len(self.issues)} problems."]
        for (file, column), group in groups.items():
            lines += [f"  {issue}" for issue in group[:_SHOWN_PER_COLUMN]]
            if rest := group[_SHOWN_PER_COLUMN:]:
                rows = _ranges(sorted({issue.row for issue in rest if issue.row is not None}))
                lines.append(f"  {Issue(f'{len(rest)} more, in rows {rows}.', file, column=column)}")
        return "\n".join(lines)


def _ranges(numbers: Sequence[int]) -> str:
    spans: list[list[int]] = []
    for number in numbers:
        if spans and number == spans[-1][1] + 1:
            spans[-1][1] = number
        else:
            spans.append([number, number])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in spans)


def suggest(found: str, known: Collection[str]) -> str:
    """Return ' Did you mean "X"?' for the closest known name, or nothing."""
    if len(known) > _LARGEST_POOL:
        return ""
    by_folded = {name.casefold(): name for name in sorted(known)}
    close = difflib.get_close_matches(found[:100].casefold(), by_folded, n=1)
    return f' Did you mean "{by_folded[close[0]]}"?' if close else ""


def some(names: Sequence[str], limit: int = 5) -> str:
    """List the first few names and count the rest."""
    shown = ", ".join(names[:limit])
    return shown if len(names) <= limit else f"{shown} and {len(names) - limit:,} more"


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse an option that is not one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f'{name} is "{value}"; choose one of: {", ".join(choices)}.')


def require_flags(**options: object) -> None:
    """Refuse an option that is neither True nor False, since a text such as "no" would count as True."""
    for name, value in options.items():
        if isinstance(value, str) or value not in (True, False):
            raise InputError(f"{name} is {value!r}; give True or False.")


def require_number(
    name: str, value: object, *, least: float = 0, whole: bool = False, needed: bool = False
) -> None:
    """Refuse an option that is not a finite number of at least `least`. None passes, unless `needed`."""
    if value is None and not needed:
        return
    kind = Integral if whole else Real
    if not isinstance(value, kind) or not least <= value <= sys.float_info.max:  # type: ignore[operator]
        expected = "a whole number" if whole else "a number"
        raise InputError(f"{name} is {value!r}; give {expected} of {least:g} or more.")


def require_count(name: str, value: object, least: int = 0) -> None:
    """As `require_number`, for a whole number that may not be left out."""
    require_number(name, value, least=least, whole=True, needed=True)
