"""The value of a parameter at which a front stops."""

import functools
import warnings
from typing import Any

import numpy as np
from scipy.optimize import bisect
from tqdm import tqdm

from ..errors import ConvergenceError
from ..lattices.base import BaseLattice
from ..lattices.family import family
from .search import Sense, bracket
from .steady import Family, creep, fold
from .window import Window

_PAST = 1e-6  # relative: how far past a fold the front must be seen to move
_PATIENCE = 100_000  # time steps at one value, of the dozens that a search tries
_PRECISION = 1e-9  # relative, of a bisection


@functools.singledispatch
def pinning_threshold(model: Any, parameter: str = "dx") -> float:
    """Return the value of a parameter, by default the spacing Δx*, at which the front stops.

    For a lattice this is the fold where the last node meets its saddle, good to 1e-8. Kinetics
    with a jump have no smooth fold, and their threshold is bisected instead. If inertia keeps a
    front moving where another stands, the result is still the fold, and a warning says so.

    Parameters
    ----------
    model
        A lattice, a `CircleStepper`, `PadeA` or `PadeB`. See the last three for their accuracy.
    parameter : str
        ``"dx"``, or a named parameter of the lattice. The search starts from the lattice's own
        value and goes both ways, and the ends follow. Of two thresholds it returns the nearer,
        and the upper one in a tie.

    Raises
    ------
    ValueError
        If the front moves at every value tried, or at none. The message says whether an end
        state vanished or lost its stability on the way.

    Examples
    --------
    >>> print(f"{cs.pinning_threshold(cs.Nagumo(dx=1.0)):.8f}")
    2.29568776
    >>> lattice = cs.Nagumo(dx=2.29568776, eta=0.3)
    >>> print(f"{cs.pinning_threshold(lattice, parameter='eta'):.8f}")
    0.45000000
    """
    raise TypeError(
        "model must be one of this package's lattices or Padé models, or a CircleStepper, "
        f"not {model!r:.80}"
    )


@pinning_threshold.register
def _(model: BaseLattice, parameter: str = "dx") -> float:
    start, make = family(model, parameter)
    nodes: dict[float, Window] = {}  # each standing front that the search meets

    def speed(value: float) -> float:
        bar.set_postfix_str(f"{parameter}={value:.10g}", refresh=False)
        bar.update()
        window = Window(make(value))
        if not (found := window.settle(1e-2, _PATIENCE)):
            nodes[value] = window
        return found

    with tqdm(desc="threshold", unit=" runs", delay=3, leave=False) as bar:
        moving, pinned = bracket(speed, start, parameter)
        return moving if moving == pinned else _fold(make, speed, nodes, parameter, moving, pinned)


def _fold(
    make: Family, speed: Sense, nodes: dict[float, Window], name: str, moving: float, pinned: float
) -> float:
    """Return where the last standing front gives way, between `pinned` and `moving`."""
    span, onward = abs(moving - pinned), np.sign(moving - pinned)
    while True:
        last = creep(make, nodes[pinned], pinned, onward * span / 2)
        found = last and fold(make, *last, span)
        if not found or onward * (found[1] - pinned) < -_PRECISION * span:
            if not last or (onward * (last[1] - moving) > 0 and _stable(last[0])):
                raise ConvergenceError(
                    f"a moving front and a standing one coexist at {name}={moving:g}, "
                    "and no fold was found at which the standing one ends"
                )
            break
        node, value = found
        past = value + onward * _PAST * max(abs(value), span)
        if not speed(past):  # another node has caught the front
            pinned = past
            continue
        if not _stable(node, but=1):  # the node gave way before its fold
            break
        before = value - onward * 1e-3 * max(abs(value), span)
        if onward * (before - pinned) > 0 and speed(before):
            warnings.warn(
                f"a moving front coexists with the standing one at {name}={before:.6g}. "
                f"The result, {value:.6g}, is where the standing front gives way: one that "
                "is already moving can carry on past it.",
                RuntimeWarning,
                stacklevel=4,
            )
        return value
    least = 1e-3 * _PRECISION * span  # for a threshold at zero
    return bisect(lambda v: bool(speed(v)) - 0.5, moving, pinned, (), least, _PRECISION)


def _stable(node: Window, but: int = 0) -> bool:
    """Return whether a standing front is stable, `but` for so many eigenvalues at zero."""
    values = node.eigenvalues(node.w)
    return bool(values[np.argsort(abs(values))[but:]].real.max() < 1e-9 * node.pace)
