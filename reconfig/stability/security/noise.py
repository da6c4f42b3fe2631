"""Random loads: their size and their ZIP shares."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import gammaln

from reconfig.core.arrays import Complexes, Floats, Ints
from reconfig.core.errors import InputError, some
from reconfig.grid.scenarios import split_names
from reconfig.stability.evaluator import Operation

_POWERS = {"pq": [0, 1], "p": [0], "q": [1]}


def factors(rng: np.random.Generator, law: str, spread: Floats, count: int) -> Floats:
    """[draw, entry], with mean 1 and the standard deviations `spread`."""
    shape = (count, len(spread))
    if law == "lognormal":
        variance = np.log1p(spread**2)
        return np.exp(np.sqrt(variance) * rng.standard_normal(shape) - variance / 2)
    if law == "weibull":
        inverse = np.array([_inverse_shape(one) for one in spread.tolist()])
        return rng.standard_exponential(shape) ** inverse / np.exp(gammaln(1 + inverse))
    standard = {
        "normal": lambda: rng.standard_normal(shape),
        "uniform": lambda: np.sqrt(3) * rng.uniform(-1, 1, shape),
        "triangular": lambda: np.sqrt(6) * rng.triangular(-1, 0, 1, shape),
        "laplace": lambda: rng.laplace(0, np.sqrt(0.5), shape),
        "exponential": lambda: rng.standard_exponential(shape) - 1,
    }
    return 1 + spread * standard[law]()


@lru_cache(10_000)
def _inverse_shape(spread: float) -> float:
    """1 / k of the Weibull law with this ratio of deviation to mean."""
    return brentq(lambda x: gammaln(1 + 2 * x) - 2 * gammaln(1 + x) - np.log1p(spread**2), 0, 100)


class Noise:
    """The groups of the table `noise`, in one operating state."""

    def __init__(self, table: pd.DataFrame, operation: Operation) -> None:
        self._operation, load = operation, operation.flow.circuit.load_pu
        self._load_pu = np.column_stack([load.real, load.imag])
        self._groups = [(row, *self._group(row)) for row in table.to_dict("records")]

    def _group(self, row: Mapping[str, Any]) -> tuple[Ints, Floats]:
        """Its loaded buses, and each draw's deviation as a share of its load."""
        circuit, together = self._operation.flow.circuit, row["conforming"] is not False
        named = circuit.buses.isin(split_names(row["buses"], circuit.buses))
        named |= (self._operation.tables["buses"]["area"] == row["area"]).to_numpy() & bool(row["area"])
        powers, where = _POWERS[row["coupling"]], f'Noise "{row["id"]}"'
        buses = np.flatnonzero(
            (named | (not row["buses"] and not row["area"])) & self._load_pu[:, powers].any(axis=1)
        )
        if not len(buses):
            raise InputError(
                f"{where} covers no load in scenario {self._operation.state.id}. Name a bus that has one."
            )
        if np.isnan(row["sd_mw"]):
            return buses, np.full(1 if together else len(buses), row["sd_pct"] / 100)
        size_mw = self._load_pu[buses, powers[0]] * circuit.base_mva
        size_mw = abs(size_mw.sum(keepdims=True) if together else size_mw)
        if not size_mw.all():
            names = some(list(circuit.buses[buses if together else buses[size_mw == 0]]))
            raise InputError(
                f"{where}: the load at bus {names} is 0 MW, so sd_mw cannot scale it. Give sd_pct."
            )
        return buses, row["sd_mw"] / size_mw

    def draw(self, rng: np.random.Generator, count: int) -> tuple[Complexes, Floats]:
        """[draw, bus] loads, and their shares."""
        load_pu = np.tile(self._load_pu, (count, 1, 1))
        shares = np.tile(self._operation.shares, (count, 1, 1, 1))
        for row, buses, spread in self._groups:
            powers = _POWERS[row["coupling"]]
            if row["kind"] != "zip":
                factor = factors(rng, row["law"], spread, count)
                for power in powers:
                    load_pu[:, buses, power] += self._load_pu[buses, power] * (factor - 1)
            if row["kind"] != "load":
                shift = _shifts(rng, row, len(spread), count)
                for power in powers:
                    shares[:, buses, power] += shift
        return load_pu[..., 0] + 1j * load_pu[..., 1], shares


def _shifts(rng: np.random.Generator, row: Mapping[str, Any], entries: int, count: int) -> Floats:
    """[draw, entry, share]. They add up to 0, and each share that varies has the stated deviation."""
    varied = ["zip".index(letter) for letter in row["shares"]]
    spread = np.full(entries * 3, row["sd_pct"] / 100)
    drawn = (factors(rng, row["law"], spread, count) - 1).reshape(count, entries, 3)
    if len(varied) == 3:
        return np.sqrt(1.5) * (drawn - drawn.mean(axis=-1, keepdims=True))
    shift = np.zeros(drawn.shape)
    shift[..., varied[0]], shift[..., varied[1]] = drawn[..., 0], -drawn[..., 0]
    return shift
