"""Eigenvalues, and the figures that are read off them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.linalg

from reconfig.core.arrays import Complexes, Floats
from reconfig.stability.linear import Linear, Singular
from reconfig.stability.reference import Reference

MOST_DENSE_STATES = 2_500
_ROUNDING = 1e-9
_REAL_RAD_S = 1e-4  # rounding splits a repeated real eigenvalue into a pair about this far apart


class Modes(NamedTuple):
    """One of each conjugate pair. The vectors are columns over the states, with left · right = 1."""

    values: Complexes
    right: Complexes
    left: Complexes
    drive: Complexes  # [unit, mode]: how much an input to that unit's exciter moves the mode


def cleaned(values: Complexes) -> Complexes:
    """Without the rounding that would make an undamped mode unstable, or a real one oscillate."""
    real = np.where(abs(values.real) < _ROUNDING * np.maximum(abs(values), 1), 0.0, values.real)
    return real + 1j * np.where(abs(values.imag) < _REAL_RAD_S, 0.0, values.imag)


def damping_pct(values: Complexes) -> Floats:
    return -100 * (values.real / np.where(values == 0, 1.0, abs(values))) + 0.0


def frequency_hz(values: Complexes) -> Floats:
    return abs(values.imag) / (2 * np.pi)


def eigenvalues(matrices: Floats) -> Complexes:
    """[matrix, mode]. NaN throughout for a matrix that has no finite answer."""
    values = np.full(matrices.shape[:2], np.nan, complex)
    sound = np.flatnonzero(np.isfinite(matrices).all(axis=(1, 2)))
    try:
        values[sound] = np.linalg.eigvals(matrices if len(sound) == len(matrices) else matrices[sound])
    except np.linalg.LinAlgError:
        if len(sound) > 1:
            values[sound] = np.concatenate([eigenvalues(matrices[row : row + 1]) for row in sound])
    return cleaned(values)


def all_modes(linear: Linear) -> Modes:
    excited = np.flatnonzero(linear.devices.has["exciters"])
    matrix, inputs, _ = linear.state_space(linear.port("vs")[excited], excited[:0])
    if not np.isfinite(matrix).all():
        raise Singular
    reference = Reference(linear, matrix)
    # Both sets from LAPACK: a repeated eigenvalue leaves the right vectors with no inverse.
    values, left, right = scipy.linalg.eig(reference.reduced(matrix), left=True)
    values = cleaned(values)
    upper = values.imag >= 0
    values, right, left = values[upper], right[:, upper] + 0j, left[:, upper].conj() + 0j
    right, left = reference.restored(matrix, values, right, paired(values, right, left))
    drive = np.zeros((len(linear.devices.names), len(values)), complex)
    drive[excited] = inputs.T @ left
    return Modes(values, right, left, drive)


def paired(values: Complexes, right: Complexes, left: Complexes) -> Complexes:
    """The left vectors, scaled so that left · right = 1. Like units repeat a mode, whose vectors mix."""
    with np.errstate(all="ignore"):
        scaled = np.nan_to_num(left / (left * right).sum(axis=0), nan=0, posinf=0, neginf=0)
    waiting = values.imag > 0
    while waiting.any():
        same = waiting & (abs(values - values[waiting.argmax()]) < 1e-7)
        if same.sum() > 1:
            scaled[:, same] = left[:, same] @ np.linalg.pinv(right[:, same].T @ left[:, same])
        waiting &= ~same
    return scaled
