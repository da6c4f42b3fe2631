"""Numbers as spreadsheets of any country write them, turned into plain ones."""

from __future__ import annotations

import re
from decimal import Decimal
from functools import cache

from reconfig.core.schema import Column

MARKS = {"point": ".", "comma": ","}
_SIGNS = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u02bc": "'", "\u2009": " "}
    | {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF3A)}  # full width
)
_EITHER = r"[+-]?[1-9]\d{0,2}[.,]\d{3} ?%?"
_IS_EITHER = re.compile(_EITHER, re.ASCII)
_RATIO = re.compile(r"_pu$|^tap$|factor|share|probability|(outage|discount)_rate$")
_LONGEST = 100


def _form(mark: str) -> str:
    """Digits may stand in threes, or in twos before the last three, as in India."""
    group, point = f"[ '{',' if mark == '.' else '.'}]", re.escape(mark)
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>{group})(?:(?:\d{{3}}(?P=gap))*|(?:\d\d,)+)\d{{3}}"
    return (
        rf"(?P<sign>[+-]?)(?={point}?\d)(?P<whole>{grouped}|\d*)(?:{point}(?P<part>\d*))?"
        r"(?P<power>[eE][+-]?\d{1,3})?(?P<percent> ?%)?"
    )


@cache
def _patterns(mark: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """For a number with this decimal mark, and for a line whose number can have no other."""
    proof = rf"^(?=[^\n.,]*[.,])(?!{_EITHER}$){_form(mark)}$"
    return re.compile(_form(mark), re.ASCII), re.compile(proof, re.ASCII | re.MULTILINE)


def with_plain_signs(text: str) -> str:
    return text if text.isascii() else text.translate(_SIGNS)


def marks_shown(lines: str) -> set[str]:
    """The decimal marks that some number, of one a line, leaves no doubt about."""
    return {mark for mark in ".," if _patterns(mark)[1].search(lines)}


def is_either(text: str) -> bool:
    """As 1,234 and 1.234 are."""
    return _IS_EITHER.fullmatch(text) is not None


def is_ratio(column: Column) -> bool:
    """Such a figure is never in the thousands."""
    return column.most == 1 or _RATIO.search(column.name) is not None


def plain_number(text: str, mark: str, column: Column) -> str | None:
    """None if it is no number with this decimal mark, or a percentage where none can stand."""
    if len(text) > _LONGEST or not (match := _patterns(mark)[0].fullmatch(text)):
        return None
    whole = re.sub(r"\D", "", match["whole"]) if match["gap"] else match["whole"]
    plain = match["sign"] + whole + (f".{match['part']}" if match["part"] else "") + (match["power"] or "")
    if not match["percent"] or column.name.endswith("_pct"):
        return plain
    return str(Decimal(plain).scaleb(-2)) if is_ratio(column) or "_rate" in column.name else None
