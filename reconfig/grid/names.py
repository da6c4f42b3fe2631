"""The elements that a user's names stand for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from reconfig.core.errors import InputError, suggest
from reconfig.grid.scenarios import split_names


def named_outages(outages: Sequence[str], elements: set[str]) -> Iterator[tuple[str, ...]]:
    for text in outages:
        names = [_either_way(name, elements) for name in split_names(text, elements) or [text]]
        names = [one for name in names for one in _windings(name, elements)]
        for name in names:
            if name not in elements:
                hint = (
                    suggest(name, elements) or " Name one as the tables do, or several with + between them."
                )
                raise InputError(f'outage "{name}" is no branch or generator of the case.{hint}')
        yield tuple(dict.fromkeys(names))


def _windings(name: str, elements: set[str]) -> list[str]:
    """A three-winding transformer of a raw file is three branches."""
    return (
        [name] if name in elements else [one for i in "123" if (one := f"{name}-w{i}") in elements] or [name]
    )


def _either_way(name: str, elements: set[str]) -> str:
    """A branch named by its ends may be asked for from either, and a lone circuit without its number."""
    parts = name.split("-")
    if name in elements or len(parts) not in (2, 3):
        return name
    ends = {tuple(parts[:2]), tuple(parts[1::-1])}
    alike = [one for one in elements if tuple(one.split("-")[:2]) in ends]
    alike = [one for one in alike if not parts[2:] or (one.split("-")[2:] or ["1"]) == parts[2:]]
    return alike[0] if len(alike) == 1 else name
