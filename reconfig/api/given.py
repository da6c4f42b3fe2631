"""The forms in which a case, its files and its data may be given, and their record in a result."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import pandas as pd

from reconfig.core.cells import as_text
from reconfig.core.errors import InputError
from reconfig.core.outcome import Outcome
from reconfig.distribution.network import Network
from reconfig.result import Result
from reconfig.transmission import Grid

Case = Network | Grid | str | os.PathLike[str] | dict[str, Any]  # a pandapower net is a dict
Files = str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | None
_Data: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Mapping[str, Any]
Data: TypeAlias = _Data | Iterable[_Data] | None
Names = str | Iterable[str] | None


def with_files(outcome: Outcome, dynamics: Files, ignore_model: Names) -> Result:
    """The result, with the dyr files that went into it among its options."""
    given = {"dynamics": dynamics, "ignore_model": ignore_model}
    files = {key: list(names(key, value)) or None for key, value in given.items()}
    return Result._of(replace(outcome, options=files | dict(outcome.options)))


def with_data(
    outcome: Outcome,
    data: Data,
    typical_rates: bool = False,
    *,
    feeder: Names = None,
    rates_per: str | None = None,
) -> Outcome:
    """The outcome, with the added data and the choices of reading that went into it among its options."""
    labels = [one if isinstance(one, str) else "a table in memory" for one in data_sources(data)]
    given: dict[str, Any] = {"data": labels or None, "typical_rates": bool(typical_rates) or None}
    chosen = {"feeder": list(names("feeder", feeder)), "rates_per": rates_per}
    given |= {name: value for name, value in chosen.items() if value}
    return replace(outcome, options=given | dict(outcome.options))


def data_sources(data: Data) -> tuple[str | pd.DataFrame | Mapping[str, Any], ...]:
    """One source or several, in a form that can be gone through more than once."""
    alone = isinstance(data, pd.DataFrame | Mapping) or not pd.api.types.is_list_like(data)
    given: Any = () if data is None else [data] if alone else data
    return tuple(one if isinstance(one, pd.DataFrame | Mapping) else names("data", [one])[0] for one in given)


def names(option: str, given: object) -> tuple[str, ...]:
    """An option that takes one name or several."""
    several = [] if given is None else given if pd.api.types.is_list_like(given) else [given]
    assert isinstance(several, Iterable)
    found = tuple(os.fspath(one) if isinstance(one, os.PathLike) else as_text(one) for one in several)
    if not all(found):
        raise InputError(f"{option} has a blank entry. Fill it in, or leave it out.")
    return found
