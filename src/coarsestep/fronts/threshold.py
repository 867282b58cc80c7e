"""The value of a parameter at which a front stops."""

import contextlib
import functools
import warnings
from typing import Any

import numpy as np
from scipy.optimize import bisect
from tqdm import tqdm

from ..errors import ConvergenceError
from ..lattices.base import BaseLattice
from ..lattices.family import family
from .search import Search, Sense, bracket
from .steady import CLOSE, Family, creep, fold, instability, stable_front
from .window import Window

_PAST = 1e-6  # relative: how far past a fold the front must be seen to move
_BESIDE = 1e-3  # relative: how far from a threshold a front's fate is quick to show
_PATIENCE = 100_000  # time steps at one value, of the dozens that a search tries
_PRECISION = 1e-9  # relative, of a bisection


@functools.singledispatch
def pinning_threshold(model: Any, parameter: str = "dx") -> float:
    """Return the value of a parameter, by default the spacing Δx*, at which the front stops.

    For a lattice this is the fold where the last node meets its saddle, good to 1e-8. Kinetics
    with a jump have no smooth fold, and their threshold is bisected instead. Inertia or an
    inhibitor can keep a front moving where another stands. The result is then where the standing
    one vanishes or loses its stability, and a warning says so.

    Parameters
    ----------
    model
        A lattice, a `CircleStepper`, `PadeA` or `PadeB`. See the last three for their accuracy.
    parameter : str
        ``"dx"``, or a named parameter of the lattice. The search starts from the lattice's own
        value and goes both ways, and the ends follow. It returns the nearest threshold that it
        meets, and the upper one in a tie. Its steps grow, so it can pass over a narrow range if
        the front does the same on both sides of it: start near the threshold that you want.

    Raises
    ------
    ValueError
        If the front moves at every value tried, or at none. The message says whether an end
        state vanished or lost its stability on the way.

    Notes
    -----
    * The notes of `front_speed` apply, with a twentieth of its steps for each value that is tried.
    * If a moving front coexists with a standing one, the result is where the standing one vanishes
      or turns unstable. A warning says so if the moving one is met.
    * The search takes growing steps. It can pass over a narrow range if the front does the same on
      both sides of it, so start near the threshold that you want.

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
    fronts: dict[float, Window] = {}  # each that a run has ended in

    @functools.cache
    def speed(value: float) -> float:
        bar.set_postfix_str(f"{parameter}={value:.10g}", refresh=False)
        bar.update()
        window = Window(make(value))
        if not window.ordered and (node := stable_front(window.lattice)):  # a run might miss it
            fronts[value] = node
            return 0.0
        found, fronts[value] = window.settle(1e-2, _PATIENCE), window
        return found

    with tqdm(desc="threshold", unit=" runs", delay=3, leave=False) as bar:
        moving, pinned = bracket(speed, start, parameter)
        while moving != pinned:
            value, past = _give_way(make, speed, fronts, parameter, moving, pinned)
            if (moving - past) * (past - pinned) <= 0 or speed(past) * speed(start) >= 0:
                break
            # The front turns round between here and the start, so it stops there too.
            moving, pinned = Search(speed, start).turn(moving, past)
        else:
            return moving
        before = value + np.sign(pinned - moving) * _BESIDE * max(abs(value), abs(moving - pinned))
        if not fronts[past].ordered and _carries_on(make, fronts[past], before):
            warnings.warn(
                f"a moving front coexists with the standing one at {parameter}={before:.6g}. "
                f"The result, {value:.6g}, is where the standing front gives way: one that is "
                "already moving can carry on past it. To see how far, `evolve` it on lattices "
                f"with other values of {parameter}.",
                RuntimeWarning,
                stacklevel=3,
            )
    return value


def _carries_on(make: Family, front: Window, value: float) -> bool:
    """Return whether a moving `front` keeps moving when the parameter becomes `value`."""
    with contextlib.suppress(ConvergenceError, ValueError):
        front = front.at(make(value))
        return bool(front.settle(1e-3, front.work + _PATIENCE))
    return False


def _give_way(
    make: Family, speed: Sense, fronts: dict[float, Window], name: str, moving: float, pinned: float
) -> tuple[float, float]:
    """Return where the last standing front gives way, and a value past it at which one moves."""
    span, onward = abs(moving - pinned), np.sign(moving - pinned)
    while True:
        last = creep(make, fronts[pinned], pinned, onward * span / 2)
        if not last:
            raise ConvergenceError(
                f"a moving front and a standing one coexist at {name}={moving:g}, "
                "and no value was found at which the standing one gives way"
            )
        ordered = last[0].ordered
        upset = None if ordered else instability(make, *last, onward * span * CLOSE)
        found = upset or fold(make, *last, span)
        if not found or onward * (found[1] - pinned) < -_PRECISION * span:
            break
        node, value = found
        past = value + onward * (_BESIDE if upset else _PAST) * max(abs(value), span)
        if not speed(past):  # another node has caught the front
            pinned = past
        elif upset or node.growth(but=1) < 0:
            return value, past
        else:  # the node gave way before its fold
            break
    near, far = (pinned + onward * span * share for share in (_PAST, _BESIDE))
    if speed(near) and abs(speed(far) / speed(near) * _PAST / _BESIDE - 1) < 1e-2:
        return pinned, near  # the speed falls straight to zero, with no range of rest
    least = 1e-3 * _PRECISION * span  # for a threshold at zero
    value = bisect(lambda v: bool(speed(v)) - 0.5, moving, pinned, (), least, _PRECISION)
    if not ordered:  # the runs show only where our start escapes, and the node may outlast that
        last = creep(make, *last, onward * span * CLOSE, _PAST) or last
        value = onward * max(onward * value, onward * last[1])
    return float(value), min((v for v in fronts if speed(v)), key=lambda v: abs(v - value))
