"""The paper's shift operator S = C Sᶠ D, split at the Fourier coefficients of the differences.

The coefficients describe the slope of one smooth profile, whatever grid it was sampled on.
Lengths are fractions of the domain L, so nothing here depends on Δx.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...checks import Array

Modes = NDArray[np.complex128]
Flat = NDArray[np.bool_] | None


def shift(modes: int, distance: float | Array) -> Modes:
    """Return the factors that turn the coefficients of v(x) into those of v(x + distance)."""
    return np.exp(np.multiply.outer(2j * np.pi * distance, np.arange(modes)))


@lru_cache(maxsize=8)
def _averaging(modes: int, points: int) -> Modes:
    """Return how a difference sees each mode of the slope: as its mean over the cell behind."""
    return np.sinc(np.arange(modes) / points) * shift(modes, -0.5 / points)


def analyse(values: Array, left: Array, modes: int, flat: Flat = None) -> Modes:
    """Take differences (D), starting from the end state `left`, and transform them.

    The fields that `flat` marks have equal ends. They are periodic, so their differences close
    up, and the first coefficient is free to carry their mean.
    """
    if flat is not None:
        left = np.where(flat, values[..., -1:], left)
    differences = np.concatenate([values[..., :1] - left, values[..., 1:] - values[..., :-1]], -1)
    coefficients = np.fft.rfft(differences)[..., :modes] / _averaging(modes, values.shape[-1])
    if flat is not None:
        coefficients[..., :1] += flat * values.mean(axis=-1, keepdims=True)
    return coefficients


def synthesise(coefficients: Modes, left: Array, points: int, flat: Flat = None) -> Array:
    """Undo `analyse` on a grid of `points`: transform back, and sum up (C)."""
    averaged = coefficients * _averaging(coefficients.shape[-1], points)
    if flat is None:
        return left + np.fft.irfft(averaged, points).cumsum(axis=-1)
    averaged[..., :1] *= ~flat
    sums = np.fft.irfft(averaged, points).cumsum(axis=-1)
    level = coefficients[..., :1].real - sums.mean(axis=-1, keepdims=True)
    return np.where(flat, level, left) + sums


@lru_cache(maxsize=8)
def _template(points: int, centre: float) -> tuple[Modes, complex]:
    """Return the weights of the values, and of the left end, in the slope's longest wave."""
    wave = np.exp(2j * np.pi * (centre - np.arange(points) / points)) / _averaging(2, points)[1]
    return -np.diff(wave, append=0), -wave[0]


def offset(values: Array, centre: float, left: Array, right: Array) -> Array:
    """Return how far right of `centre` each field's front is, by fitting the template 1 − cos."""
    weights, behind = _template(values.shape[-1], centre)
    first = (values @ weights + behind * left) * (right - left)  # so that the bump is positive
    return np.arctan2(first.imag, first.real) / (-2 * np.pi)
