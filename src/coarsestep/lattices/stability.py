"""Whether a lattice's end states are at rest, and stable."""

from collections.abc import Callable

import numpy as np

from ..checks import Array
from .ends import Ends, columns, heights

Rate = Callable[[Array], Array]  # du/dt of states with any number of sites

LATER = 0.7390851  # a time at which no likely forcing repeats its value at t = 0

_AT_REST = 1e-5  # of the largest rate between the ends: five digits of an end are enough
_NUDGE = 1e-4  # of the front's height
_WAVES = np.linspace(0, np.pi, 17)  # wave numbers at which an end must be stable


def uniform_rates(rate: Rate, levels: Array, reach: int) -> Array:
    """Return du/dt, as columns, where every site has the values of one of the columns `levels`."""
    return rate(levels.repeat(2 * reach, axis=-1))[..., :1]


def _between(rate: Rate, ends: Ends, reach: int) -> Array:
    """Return |du/dt| over the front's height, at uniform states from the left end to the right."""
    left, right = columns(ends)
    levels = left + np.multiply.outer([0, 0.1, 0.3, 0.6, 0.8, 1], right - left)
    return abs(uniform_rates(rate, levels, reach)) / heights(ends)


def at_rest(rate: Rate, ends: Ends, reach: int) -> bool:
    """Return whether both ends are steady states."""
    between = _between(rate, ends, reach)
    return bool(between[[0, -1]].max() <= _AT_REST * between.max())


def inward(ends: Ends, side: int) -> Array:
    """Return the heights, signed to lead from one end toward the other.

    Differences taken that way stay inside the range of tabulated kinetics.
    """
    both = columns(ends)
    return np.where(both[1 - side] < both[side], -1.0, 1.0) * heights(ends)


def spectrum(rate: Rate, ends: Ends, reach: int, side: int) -> Array:
    """Return the eigenvalues of small waves on the left end, if `side` is 0, or on the right."""
    end, nudge, width = columns(ends)[side], _NUDGE * inward(ends, side), 2 * reach + 1
    fields, offsets = end.size, np.arange(-reach, reach + 1)
    # First nothing is nudged, then each field everywhere, and then each at the middle site alone.
    each = np.eye(fields)[..., None] + 0 * offsets
    patterns = np.concatenate([0 * each[:1], each, each * (offsets == 0)])
    phases = np.exp(1j * np.outer(offsets, _WAVES)) - 1
    half, whole = (
        rate(end + k * nudge * patterns.reshape(-1, *end.shape[:-1], width)) for k in (0.5, 1)
    )
    # One-sided, but of second order, or the curvature would swamp a weak decay.
    slopes = ((4 * half[1:] - whole[1:] - 3 * whole[0]) / nudge).reshape(2, fields, fields, width)
    symbols = np.moveaxis(slopes[0, ..., reach, None] + slopes[1] @ phases, -1, 0)
    return np.linalg.eigvals(symbols) if fields > 1 else symbols[:, 0]


def require_rest(rate: Rate, ends: Ends, reach: int, where: str = "") -> None:
    """Refuse ends that are not both at rest and stable. `where` names the parameters."""
    if not at_rest(rate, ends, reach):
        rates = uniform_rates(rate, columns(ends), reach)[..., 0]
        shown = np.array2string(rates, separator=", ", formatter={"all": "{:.3g}".format})
        raise ValueError(
            f"ends must be two steady states of the lattice, but at {ends} du/dt is "
            f"{' '.join(shown.split())}{where}: pass ends=(left, right)"
        )
    neutral = _AT_REST * _between(rate, ends, reach).max()
    digits = 4e-14 / _NUDGE * max(1, abs(columns(ends) / heights(ends)).max())
    for side, name in enumerate(("left", "right")):
        values = spectrum(rate, ends, reach, side)
        growth, rounding = values.real.max(), digits * abs(values).max()
        if not growth <= neutral + rounding:
            raise ValueError(
                f"ends must both be stable, but the {name} end state {ends[side]} is "
                f"unstable{where}: a small disturbance grows at the rate {growth:.3g}. An end also "
                "turns unstable just as it vanishes"
            )
