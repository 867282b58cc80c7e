"""Newton's method for standing fronts: with one value held, along a parameter, and at a fold."""

import contextlib
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import splu

from ..checks import Array
from ..errors import ConvergenceError
from ..lattices.base import BaseLattice
from .window import Window

Family = Callable[[float], BaseLattice]

_LEAP = 0.1  # of the front's height: the longest move in one iteration
CLOSE = 1 / 64  # of the first step: how near `creep` gets to the last standing front


def _solve(window: Window, matrix: sparse.spmatrix, right: Array) -> Array:
    try:
        return splu(sparse.csc_matrix(matrix)).solve(right)
    except RuntimeError:
        raise ConvergenceError("the Jacobian is singular", window.state(window.w)) from None


def hold(window: Window, w: Array, held: int | None, iterations: int = 50) -> Array:
    """Let every value of `w` come to rest but the one that is `held`."""
    w, free = w.copy(), np.arange(w.size) != held
    for _ in range(iterations):
        change = _solve(window, window.jacobian(w)[free][:, free], -window.rate(w)[free])
        w[free] += change / max(1, abs(change).max() / _LEAP)
        if abs(change).max() < 1e-12 or abs(window.rate(w)[free]).max() < 1e-15 * window.pace:
            return w
    raise ConvergenceError("the lattice did not come to rest around a held site", window.state(w))


def rest(window: Window, iterations: int = 8) -> Window:
    """Bring `window` to the standing front near it, stable or not."""
    window.w = hold(window, window.w, None, iterations)
    while window.widen():
        window.w = hold(window, window.w, None, iterations)
    return window


def stable_front(lattice: BaseLattice) -> Window | None:
    """Look for a stable standing front that a run may miss, from four places in a cell."""
    for shift in (0.5, 0.0, 0.25, 0.75):
        window = Window(lattice, shift)
        ends = window.by_site(window.w)[[0, -1]]
        with contextlib.suppress(ConvergenceError, ValueError), np.errstate(all="ignore"):
            rows = window.by_site(rest(window, 25).w)
            if abs(rows[[0, -1]] - ends).max() < 1e-3 and window.growth() < 0:
                return window
    return None


def creep(
    make: Family, node: Window, value: float, step: float, close: float = CLOSE
) -> tuple[Window, float] | None:
    """Carry a standing front along the parameter, by ever shorter steps, while it stays stable.

    Return the last one and its parameter, or None if it seems to last for ever.
    """
    shortest, failed = abs(step) * close, False
    for _ in range(200):
        try:
            ahead = rest(node.at(make(value + step)))
        except (ConvergenceError, ValueError):
            ahead = None
        # An ordered front cannot start to swing, so the cost of its spectrum is spared.
        if ahead and (node.ordered or ahead.growth() < 0):
            node, value, step = ahead, value + step, step if failed else 1.5 * step
            continue
        step, failed = step / 2, True
        if abs(step) < shortest:
            return node, value
    return None


def instability(
    make: Family, node: Window, value: float, step: float
) -> tuple[Window, float] | None:
    """Return the front and the parameter at which `node` turns unstable, if it does in `step`."""

    def at(value: float) -> Window:
        return rest(node.at(make(value)))

    with contextlib.suppress(ConvergenceError, ValueError):  # it vanishes, or stays stable
        found = brentq(lambda v: at(v).growth(), value, value + step, xtol=1e-10 * abs(step))
        return at(found), float(found)
    return None


def fold(make: Family, node: Window, value: float, span: float) -> tuple[Window, float] | None:
    """Return the fold near a standing front, and its parameter. None if there is no smooth one.

    Along the slowest mode, the parameter at which the front stands has an extremum at the fold.
    So an error in the front's place costs only its square. `span` is the parameter's scale.
    """
    nudge = 1e-5 * span

    def stand(w: Array, value: float) -> tuple[Array, float, Array]:
        """Move the parameter until `w` stands with the same amplitude. Add the branch's tangent."""
        for _ in range(12):
            here, below, above = (node.at(make(value + k * nudge)) for k in (0, -1, 1))
            push = (above.rate(w) - below.rate(w)) * (span / (2 * nudge))
            bordered = sparse.bmat([[here.jacobian(w), push[:, None]], [mode[None], None]])
            right = np.zeros((w.size + 1, 2))
            right[:-1, 0], right[-1, 1] = -here.rate(w), 1
            change, tangent = _solve(here, bordered, right).T
            if not abs(change[:-1]).max() < _LEAP:
                break
            w, value = w + change[:-1], value + span * change[-1]
            if abs(change[:-1]).max() < 1e-9 and abs(right[:-1, 0]).max() < 1e-13 * node.pace:
                return w, value, tangent
        raise ConvergenceError("no front stands here")

    with contextlib.suppress(ConvergenceError, ValueError):
        mode = node.take(node.w, -1) - node.w
        for _ in range(3):  # inverse iteration
            mode = _solve(node, node.jacobian(node.w), mode)
            mode /= np.linalg.norm(mode)
        w, value, tangent = stand(node.w, value)
        move = 1e-3
        for _ in range(30):  # the secant method, on the parameter's slope along the branch
            slope = tangent[-1]
            w, value, tangent = stand(w + move * tangent[:-1], value + move * span * slope)
            if slope == tangent[-1]:
                break
            move = np.clip(move * tangent[-1] / (slope - tangent[-1]), -_LEAP / 2, _LEAP / 2)
            if abs(move) < 1e-6:
                found = node.at(make(value))
                found.w = w
                return found, float(value + span * move * tangent[-1] / 2)
    return None
