"""A case with its data files, and then typical rates, added."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from reconfig.core.errors import InputError, some
from reconfig.formats.data.draft import AnyCase, Draft
from reconfig.formats.data.overlay import Overlay, PerKm
from reconfig.formats.data.rates import PER_KM, RATE
from reconfig.formats.data.sources import Source, read_source
from reconfig.formats.data.typical import fill_typical, line_lengths_km


def add_data(case: AnyCase, sources: Sequence[Source], typical_rates: bool) -> AnyCase:
    draft = Draft(case)
    overlay = Overlay(draft)
    for source in sources:
        overlay.add(read_source(source, draft))
    _apply_lengths(draft, overlay.per_km, typical_rates)
    if typical_rates:
        fill_typical(draft)
    return draft.finish()


def _apply_lengths(draft: Draft[Any], rates: Mapping[int, PerKm], may_estimate: bool) -> None:
    branches = draft.table("branches")
    length_km, wanted = branches["length_km"], np.zeros(draft.size("branches"), bool)
    wanted[[row for row, rate in rates.items() if rate.per_km_yr > 0]] = True
    if may_estimate and wanted.any():
        wanted &= ~np.isnan(length_km) | (draft.branch_kinds() == "line")
        length_km = np.where(wanted, line_lengths_km(draft, wanted), length_km)
    unknown: dict[PerKm, list[str]] = {}
    for row, rate in rates.items():
        if rate.per_km_yr > 0 and np.isnan(length_km[row]):
            unknown.setdefault(rate, []).append(branches["id"][row])
        elif rate.per_km_yr > 0:
            branches[RATE][row] = rate.per_yr + rate.per_km_yr * length_km[row]
    cure = "Give it one"
    if "x_pu" in branches:
        cure += (
            ', or keep this row to the type "line"'
            if may_estimate
            else ", or have it estimated with --typical-rates"
        )
    if unknown:
        raise InputError(
            rate.sheet.issue(rate.place, PER_KM, f"Branch {some(ids)} has no length_km. {cure}.")
            for rate, ids in unknown.items()
        )
