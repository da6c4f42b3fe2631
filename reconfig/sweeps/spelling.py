"""The names and keywords of a sweep file, in any letter case. Ids, labels and paths stay as they are."""

from __future__ import annotations

from typing import Any

from reconfig.core.cells import as_text, keyword
from reconfig.core.errors import InputError
from reconfig.sweeps.changes import VERBS

# The options whose values are words of ours.
_KEYWORD_NAMES = """
    cost_form curve_basis durations encoding failure_law flow infeasible kind kinds limits load load_change
    load_model maintenance minimize noise_coupling noise_kind noise_law noise_shares objective period rank_by
    rates_per repair_law restoration scope screening solver switching_law uncertainty_weights
"""
KEYWORD_OPTIONS = frozenset(_KEYWORD_NAMES.split())
_SECTIONS = ("options", "grid", "sample")
_LARGEST_WHOLE = 2**63  # that of the TOML standard


def respelled(keys: dict[str, Any]) -> dict[str, Any]:
    found = _renamed(keys)
    for key, value in found.items():
        if key in _SECTIONS and isinstance(value, dict):
            found[key] = _entries(value, "", key == "sample")
        else:
            found[key] = _values(key, value, key in ("study", "figures", "compare"))
    return found


def _name(written: str) -> str:
    """The rows that a change picks, in brackets, are the user's."""
    stem, bracket, rest = written.partition("[")
    return ".".join(map(keyword, stem.split("."))) + bracket + rest.rstrip()


def _renamed(table: dict[str, Any]) -> dict[str, Any]:
    found = {}
    for written, value in table.items():
        if (name := _name(written)) in found:
            raise InputError(f"{name} stands twice. Remove one.")
        found[name] = value
    return found


def _entries(table: dict[str, Any], prefix: str, sampled: bool) -> dict[str, Any]:
    found = _renamed(table)
    for key, value in found.items():
        name = prefix + key
        option = name.partition(".")[0]
        if isinstance(value, dict) and (sampled or option in (*VERBS, "tuning")):
            found[key] = _entries(value, f"{name}.", sampled)
        else:
            found[key] = _values(name, value, option in KEYWORD_OPTIONS)
    return found


def _values(name: str, value: Any, are_keywords: bool) -> Any:
    if isinstance(value, list):
        return [_values(name, one, are_keywords) for one in value]
    if isinstance(value, dict):
        return {key: _values(name, one, False) for key, one in value.items()}
    if isinstance(value, int) and abs(value) >= _LARGEST_WHOLE:
        raise InputError(f"{name} has a number of over 18 digits. Give a smaller one.")
    if not isinstance(value, str):
        return value
    if are_keywords or keyword(value) == "default":
        stem, bracket, rest = as_text(value).partition("[")
        return "-".join(map(keyword, stem.split("-"))) + bracket + rest
    return value.strip()
