"""From sums to means and their variances, for one scenario and for all."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reconfig.bulk.composite.tally import MEASURES, Tally
from reconfig.core.arrays import Floats

LEAST_FAILURES = 30  # below this, a standard error cannot be trusted
_UNESTIMATED = ("counts", "controls", "products", "pairs", "watch")


class Estimates(NamedTuple):
    figures: dict[str, Floats]  # each is [mean or its variance, column]
    # Of LOLP with LOLF by place; of the problems' pair; of the chances of a problem and of one not cured.
    covariances: Floats

    @classmethod
    def listed(cls, tally: Tally) -> Estimates:
        figures = {
            name: np.array([sums[0], 0 * sums[0]])
            for name, sums in tally.sums.items()
            if name not in _UNESTIMATED
        }
        return cls(figures, np.zeros(figures["lolp:place"].shape[1] + 2))

    @classmethod
    def sampled(cls, tally: Tally, control_mean: Floats | None) -> Estimates:
        """Each column is regressed on its control. That is linear, so the parts still add up to the whole."""
        count, _, failures, _, _, control_failures = tally.sums["counts"]
        raw = {name: sums / count for name, sums in tally.sums.items()}
        drawn = raw["controls"]
        spread = raw["products"] - np.outer(drawn, drawn)
        usable = min(control_failures, count - control_failures) >= LEAST_FAILURES
        figures, slopes = {}, {}
        for name in raw.keys() - _UNESTIMATED:
            (mean, square, cross), (measure, _, scope) = raw[name], name.partition(":")
            variance, slopes[name], at = square - mean**2, 0 * mean, MEASURES.index(measure) if scope else 0
            if control_mean is not None and usable and scope and spread[at, at] > 0:
                covariance = cross - mean * drawn[at]
                slopes[name] = covariance / spread[at, at]
                mean = mean - slopes[name] * (drawn[at] - control_mean[at])
                # A perfect fit may only mean that the network's part is yet unseen: allow for one failure.
                variance = np.maximum(variance - slopes[name] * covariance, 0) + square / max(failures, 1)
            figures[name] = np.array([mean, np.maximum(variance, 0) / (count - 1)])
        means = {name: one[0] for name, one in raw.items() if name in figures}
        chance, frequency, first, second = (
            np.append(source[f"{measure}:trouble"][0], source[f"{measure}:place"])
            for source in (means, slopes)
            for measure in ("lolp", "frequency_per_yr")
        )
        pairs = raw["pairs"] - [chance * frequency, frequency * drawn[0], chance * drawn[2]]
        paired = pairs[0] - first * pairs[1] - second * pairs[2] + first * second * spread[0, 2]
        (left, left_square, _), slope = raw["lolp:left"][:, 0], slopes["lolp:left"][0]
        across = left_square - chance[0] * left - first[0] * slope * spread[0, 0]
        return cls(figures, np.append(paired[1:], [paired[0], across]) / (count - 1))

    @classmethod
    def overall(cls, parts: Sequence[Estimates], chances: Sequence[float]) -> Estimates:
        """Scenarios are drawn independently. Their elements may differ, and are left out."""
        powers = [np.array([[chance], [chance**2]]) for chance in chances]
        figures = {
            name: np.sum(
                [power * part.figures[name] for part, power in zip(parts, powers, strict=True)], axis=0
            )
            for name in parts[0].figures
            if not name.endswith(":element")
        }
        return cls(figures, np.einsum("s,sc->c", np.square(chances), [part.covariances for part in parts]))

    @property
    def precision(self) -> float:
        """The larger relative standard error of LOLP and EPNS."""
        pairs = [self.figures[f"{measure}:place"][:, 0] for measure in MEASURES[:2]]
        return max(np.sqrt(variance) / mean if mean > 0 else np.inf for mean, variance in pairs)


def ratio(top: Floats, bottom: Floats, covariance: Floats) -> Floats:
    """Of two figures, each a mean and its variance, by the delta method."""
    below = np.where(bottom[0] > 0, bottom[0], np.nan)
    value = top[0] / below
    return np.array([value, np.maximum(top[1] - 2 * value * covariance + value**2 * bottom[1], 0) / below**2])
