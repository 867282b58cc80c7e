"""The two states that a front joins, and where a front between them stands.

With one number at a site, `ends` is two floats and a state has shape (sites,). With several, it
is two tuples of floats and a state has shape (fields, sites).
"""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import checks
from ..checks import Array

Ends = tuple[Any, Any]

_ROUNDING = 1e-12  # two ends this close, for their size, are equal


def checked_ends(ends: Any) -> Ends:
    """Return `ends` as two floats, or as two tuples of floats."""
    try:
        shape = np.shape(ends)
    except ValueError:  # of unequal lengths
        shape = ()
    if shape[:1] != (2,) or len(shape) > 2 or 0 in shape:
        raise ValueError(
            "ends must be (left, right): two numbers, or two sequences with one number for each "
            f"field, not {ends!r:.80}"
        )
    left, right = checks.array("ends", ends).tolist()
    return (left, right) if len(shape) == 1 else (tuple(left), tuple(right))


def ends_of(lattice: Any) -> Ends:
    """Return the ends of any lattice. A black box that names none joins 1 to 0."""
    return checked_ends(getattr(lattice, "ends", (1.0, 0.0)))


def state_shape(lattice: Any) -> tuple[int, ...]:
    """Return (sites,), or (fields, sites) if the lattice's ends are sequences."""
    return (*np.shape(getattr(lattice, "ends", (1.0, 0.0))[0]), int(lattice.sites))


def columns(ends: Ends) -> Array:
    """Return the left and the right end, each shaped to broadcast against states."""
    return np.array(ends, dtype=float)[..., None]


@functools.lru_cache(64)  # every step of a run asks again
def stepping(ends: Ends) -> NDArray[np.bool_]:
    """Return which fields have two different ends."""
    left, right = both = np.array(ends, dtype=float)
    height = abs(left - right)
    return height > _ROUNDING * abs(both).max(axis=0) + _ROUNDING / 100 * height.max()


@functools.lru_cache(64)
def heights(ends: Ends) -> Array:
    """Return |left − right| as a column. A field with equal ends borrows the largest height."""
    left, right = columns(ends)
    height, steps = abs(left - right), stepping(ends)[..., None]
    return np.where(steps, height, height.max() if steps.any() else 1.0)


@functools.lru_cache(64)
def extent(ends: Ends) -> tuple[float, float]:
    """Return the least and the greatest number in `ends`."""
    return float(np.min(ends)), float(np.max(ends))


def require_step(ends: Ends) -> None:
    """Refuse the ends of a pulse."""
    if not stepping(ends).any():
        raise ValueError(
            f"ends must differ in at least one field, but are {ends}: a wave between equal ends "
            "is a pulse, and this needs a front"
        )


def continuum_front(x: Array, ends: Ends) -> Array:
    """Return the profile ½(1 − tanh(x/2)), stretched in each field to join `ends`."""
    left, right = columns(ends)
    if left.ndim > 1:
        x = x[..., None, :]
    return right + (left - right) * (1 - np.tanh(x / 2)) / 2


def cells_behind(states: Array, ends: Ends) -> Array:
    """Return the position of each front in cells: ℓ for one that is symmetric about site ℓ.

    With several fields it is the mean over those whose ends differ.
    """
    require_step(ends)
    left, right = columns(ends)
    if left.ndim == 1:
        return ((states - right) / (left - right)).sum(axis=-1) - 0.5
    steps = stepping(ends)
    scaled = (states[..., steps, :] - right[steps]) / (left - right)[steps]
    return scaled.sum(axis=-1).mean(axis=-1) - 0.5
