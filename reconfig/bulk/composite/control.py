"""The control variate: what generation alone would lose in each state, whose mean is known exactly."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from reconfig.bulk.conditions import Condition
from reconfig.bulk.dc.network import TIE_MW
from reconfig.bulk.events import States
from reconfig.bulk.generation.risk import generation_risk
from reconfig.bulk.load import Load
from reconfig.bulk.units import UnitModel
from reconfig.core.arrays import Floats, Ints

_STEPS = 20_000


@dataclass(frozen=True)
class Control:
    mean: Floats  # by measure
    margin_mw: Floats  # by level, with nothing out
    lost_mw: Floats  # by event
    level_term_per_yr: Floats
    event_term_per_yr: Floats

    @classmethod
    def of(cls, condition: Condition, load: Load) -> Control | None:
        """Any function with a known mean will do, so sizes are rounded where their table would be."""
        odds, intact = condition.odds, condition.base.state(States.of([[]], 1.0), 0)
        units = [one for one in odds.components if one.unit >= 0]
        if not units:
            return None
        exact_mw = [np.minimum(one.available_mw, intact.ceiling_mw[one.unit]) for one in units]
        rest_mw = np.delete(intact.ceiling_mw, [one.unit for one in units]).sum()
        load_mw = load.level * intact.load_mw.sum() - rest_mw
        step_mw = 10 ** np.ceil(np.log10(max(intact.ceiling_mw.sum(), 1) / _STEPS))
        for sizes_mw in (exact_mw, [np.rint(mw / step_mw) * step_mw for mw in exact_mw]):
            pairs = zip(sizes_mw, units, strict=True)
            risk = generation_risk(
                [UnitModel(mw, one.probability, one.rates_per_yr) for mw, one in pairs], load_mw
            )
            if risk.exact:
                break
        else:
            return None
        lost_mw, (first, terms) = np.zeros(len(odds.names)), odds.frequency_terms(units_only=True)
        lost_mw[odds.is_unit] = np.concatenate([mw[0] - mw[1:] for mw in sizes_mw])
        frequency = np.nan_to_num(risk.lolf_per_yr) + risk.lolp * load.term_per_yr
        mean = (np.array([risk.lolp, risk.epns_mw, frequency]) * load.probability).sum(axis=1)
        return cls(mean, sum(mw[0] for mw in sizes_mw) - load_mw, lost_mw, first + load.term_per_yr, terms)

    def values(self, states: States, level: Ints) -> Floats:
        """[measure, state]"""
        short_mw = states.total(self.lost_mw) - self.margin_mw[level]
        term = self.level_term_per_yr[level] + states.total(self.event_term_per_yr)
        return np.where(short_mw > TIE_MW, [np.ones(len(level)), short_mw, term], 0.0)
