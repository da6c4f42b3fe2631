"""Random numbers that are a function of what they are for, and not of the order in which they are asked.

Each element of a network so keeps its own history whatever else changes: these are common random numbers.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reconfig.core.compiled import step

Keys = NDArray[np.uint64]

STRIDE = np.uint64(0x9E3779B97F4A7C15)


def scrambled(bits: Any) -> Any:
    """A step of SplitMix64 (Steele, Lea and Flood, 2014), on unsigned numbers. Its sums identify sets."""
    bits = bits + STRIDE
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def unit(bits: Any) -> Any:
    """Random bits as a number between 0 and 1, and never either."""
    return (np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52


scrambled_step, unit_step = step(scrambled), step(unit)


def keys_of(purpose: str, names: Iterable[str]) -> Keys:
    """A key for each name, the same in every process and version."""
    hashes = pd.util.hash_array(np.array([purpose, *names], dtype=object), categorize=False)
    return scrambled(hashes[1:] ^ scrambled(hashes[:1]))


def seed_key(*numbers: int) -> np.uint64:
    return np.random.SeedSequence(list(numbers)).generate_state(1, np.uint64)[0]
