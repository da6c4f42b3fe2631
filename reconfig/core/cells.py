"""Turn the cells of one column into typed values, and say what is wrong with the rest."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.errors import suggest
from reconfig.core.schema import Column

Complaints = dict[int, str]

# A spreadsheet saves TRUE and FALSE in its own language, and pandas saves 1 as 1.0.
_YES = ("yes", "y", "true", "1", "1.0", "1,0", "verdadeiro", "verdadero", "vrai", "wahr", "vero", "waar")
_NO = ("no", "n", "false", "0", "0.0", "0,0", "falso", "faux", "falsch", "onwaar")
_FLAGS = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_INVISIBLE = dict.fromkeys((0xAD, 0x200B, 0x200E, 0x200F, *range(0x202A, 0x202F), 0x2060, 0xFEFF))
_LOOKS = _INVISIBLE | dict.fromkeys((0xA0, 0x2007, 0x202F), " ")
_JOINER = re.compile(r"(?<![^\0-\u024f])[\u200c\u200d]")  # it means something only in other scripts
_UNSEEN = re.compile(f"[{''.join(map(chr, _LOOKS))}\u200c\u200d]")
_GAP = re.compile(r"(?<=\w)[-\u2010-\u2013](?=\w)|[(\[](?=\w+[)\]]$)|(?<=\w)[)\]]$")
_DATE = re.compile(
    r"\d{1,4}([-/.])\d\d?\1\d{1,4}( .*)?|\d\d?[-/. ]+[^\W\d]{3}\.?|[^\W\d]{3}[-/. ]+\d\d|\d+(:\d\d)+"
)
_UNIT = re.compile(r"[(\[].*[)\]]|[kM]?(W|VA|var|V|m)|h|hours|%|pu|ohm|1?/ ?(yr|year)", re.IGNORECASE)
_NEGATIVE = re.compile(r"\([\d.,]+\)|[\d.,]+ ?-")  # as accountants write it
_DIGITS = re.compile(r"[0-9eE+\-.]*")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_LARGEST = 1e15  # beyond this, sums of products can overflow


def as_text(cell: Any) -> str:
    """The cell as the user sees it: blank is empty, and a whole number has no ".0"."""
    if isinstance(cell, str):
        return cell.strip() if cell.isascii() else _as_seen(cell)
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else repr(float(cell)).removesuffix(".0")
    return str(cell)


def _as_seen(text: str) -> str:
    """Texts that look the same are the same, however their accents and spaces were stored."""
    return unicodedata.normalize("NFC", _JOINER.sub("", text.translate(_LOOKS))).strip()


def as_texts(cells: Sequence[Any]) -> list[str]:
    with suppress(TypeError):
        texts = list(map(str.strip, cells))  # several times as fast, on the usual column
        joined = "\n".join(texts)
        if joined.isascii() or (not _UNSEEN.search(joined) and unicodedata.is_normalized("NFC", joined)):
            return texts
    return [as_text(cell) for cell in cells]


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def parse_column(column: Column, cells: Sequence[Any]) -> tuple[Any, Complaints]:
    """Return the values, with defaults filled in and faulty cells blank, and a message per faulty cell."""
    if column.kind == "number":
        return _numbers(column, cells)
    texts = as_texts(cells)
    return _flags(texts) if column.kind == "flag" else _texts(column, texts)


def _texts(column: Column, texts: list[str]) -> tuple[Any, Complaints]:
    complaints: Complaints = {}
    if column.default is not None:
        texts = [text or str(column.default) for text in texts]
    elif column.required:
        complaints = {i: "This cell is blank. Fill it in." for i, text in enumerate(texts) if not text}
    if _CONTROL.search("".join(texts)):
        message = "This text holds a control character. Type it again."
        complaints |= {i: message for i, text in enumerate(texts) if _CONTROL.search(text)}
    if column.choices:
        meant = {text: keyword(text) for text in set(texts)}
        cure = f"Use one of: {', '.join(column.choices)}."
        unknown = {
            text: f'"{text}" is not known.{suggest(text, column.choices)} {cure}'
            for text, word in meant.items()
            if text and word not in column.choices
        }
        complaints |= {i: unknown[text] for i, text in enumerate(texts) if text in unknown}
        texts = ["" if text in unknown else meant[text] for text in texts]
    return np.array(texts, dtype=object), complaints


def keyword(text: str) -> str:
    """A header or keyword without the differences in case, spacing and hyphens that carry no meaning."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _as_seen(text))
    text = text.strip().casefold()
    return text if text.isidentifier() else "_".join(_GAP.sub(" ", text).split())


def _flags(texts: list[str]) -> tuple[Any, Complaints]:
    values = [_FLAGS.get(text.casefold()) for text in texts]
    complaints = {
        i: f'Found "{text}". Enter yes or no, or leave it blank.'
        for i, (text, value) in enumerate(zip(texts, values, strict=True))
        if text and value is None
    }
    return pd.array(values, dtype="boolean"), complaints


def _numbers(column: Column, cells: Sequence[Any]) -> tuple[Any, Complaints]:
    complaints: Complaints = {}
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "fiu":
        values = cells.astype(np.float64)
    else:
        texts = as_texts(cells)
        values = _floats(texts)
        complaints = {int(i): _not_a_number(texts[i]) for i in np.flatnonzero(np.isnan(values)) if texts[i]}
    blank = np.isnan(values)
    blank[list(complaints)] = False
    least = -_LARGEST if column.least is None else column.least
    most = _LARGEST if column.most is None else column.most
    for i in np.flatnonzero((values < least) | (values > most)):
        expected = f"{least:g} or more" if values[i] < least else f"{most:g} or less"
        sign = ", which is negative" if values[i] < 0 <= least else ""
        complaints[int(i)] = f"Found {values[i]:g}{sign}. Enter a number of {expected}."
        values[i] = math.nan
    if column.default is not None:
        values[blank] = column.default
    elif column.required:
        complaints |= dict.fromkeys(np.flatnonzero(blank).tolist(), "This cell is blank. Enter a number.")
    return values, complaints


def _floats(texts: list[str]) -> Any:
    """NaN where the text is no plain number. `float` alone would take "nan", "inf" and "1_000"."""
    if _DIGITS.fullmatch("".join(texts)):
        with suppress(ValueError):
            return np.array([text or "nan" for text in texts], dtype=np.float64)
    return np.array([float(text) if is_number(text) else math.nan for text in texts], dtype=np.float64)


def _not_a_number(text: str) -> str:
    if text.startswith("="):
        cure = "Enter the value, or save the workbook in a spreadsheet program so that it is calculated."
    elif _DATE.fullmatch(text):
        cure = "A spreadsheet may have made a date or time of it. Format it as a number, and type it again."
    elif _NEGATIVE.fullmatch(text):
        cure = f"If it is negative, write it as -{text.strip('()- ')[:60]}."
    elif _UNIT.fullmatch(text):
        cure = "If this row holds units, remove it: the name of a column gives its unit."
    elif is_number(text.replace(",", "").replace(".", "")):
        cure = "Write it with a decimal point and no thousands separator."
    else:
        cure = "Enter the number alone, without a unit."
    return f'Found the text "{text[:60]}"; expected a number. {cure}'
