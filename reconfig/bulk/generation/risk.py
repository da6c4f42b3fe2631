"""The risk of a set of units at fixed loads."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reconfig.bulk.generation.convolution import table_of
from reconfig.bulk.generation.table import Table
from reconfig.bulk.units import UnitModel
from reconfig.core.arrays import Floats


class Risk(NamedTuple):
    """By load."""

    lolp: Floats
    epns_mw: Floats
    lolf_per_yr: Floats  # by the units' transitions alone; NaN if a unit has no rates
    exact: bool  # False if the table had to be rounded


def generation_risk(units: Sequence[UnitModel], load_mw: Floats) -> Risk:
    """Load is lost where the capacity available is below it by more than 1e-6 MW."""
    table, load_mw = table_of([Table.of_unit(unit) for unit in units]), np.asarray(load_mw, float)
    return Risk(
        table.lolp(load_mw), table.epns_mw(load_mw), table.lolf_per_yr(load_mw), table.step_mw is None
    )
