"""A front as one point on a circle: its flow g(φ), and what that predicts of the coarse stepper.

The phase φ is the front's position in cells, with the sites at whole numbers.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from ..checks import Array
from ..fronts.standing import standing_fronts
from ..lattices.nagumo import Nagumo
from . import studies
from .memo import Remembered

Flow = Callable[[Any], Array]

PHASES = (np.arange(400) + 0.5) / 400  # evenly spread, to average over the circle
_TIGHT: dict[str, Any] = {"method": "LSODA", "rtol": 1e-10, "atol": 1e-12}
_BESIDE = 1e-3  # of the way from the saddle to a node: where a path starts, and where it ends


def _path(lattice: Nagumo, u: Array, cells: float) -> tuple[Array, Array, Array]:
    """Follow `u` over so many `cells`. Return its phases and their rates, and its last state."""

    def arrived(t: float, w: Array) -> float:
        return float(w.sum() - u.sum() - cells)

    arrived.terminal = True  # type: ignore[attr-defined]
    run = solve_ivp(lambda t, w: lattice.derivative(w), (0, 1e9), u, events=arrived, **_TIGHT)
    states = run.y.T
    return states.sum(axis=1) - 0.5, lattice.derivative(states).sum(axis=1), states[-1]


@Remembered
def flow(dx: float, eta: float) -> Flow:
    """Return g, the rate dφ/dt of a front whose shape has settled, as a function of φ.

    A moving front is followed round the circle. On a pinned lattice the circle consists of the
    two paths from the saddle down to the node.
    """
    lattice = Nagumo(dx, eta, sites=2 * int(12 + 30 / dx))
    if way := np.sign(studies.speed(Nagumo(dx, eta))):
        settled = _path(lattice, lattice.front(), way * np.ceil(3 / dx))[2]
        phases, rates, _ = _path(lattice, settled, way)
        phases, rates = phases[:-1], rates[:-1]
    else:
        node, saddle = (front.profile for front in standing_fronts(lattice))
        phases, rates = np.array([node.sum(), saddle.sum()]) - 0.5, np.zeros(2)
        for end in (node, np.append(node[0], node[:-1])):
            nudged = saddle + _BESIDE * (end - saddle)
            more, faster, _ = _path(lattice, nudged, (1 - 2 * _BESIDE) * (end - saddle).sum())
            far = abs(more - saddle.sum() + 0.5) > 10 * _BESIDE * abs((end - saddle).sum())
            phases, rates = np.append(phases, more[far]), np.append(rates, faster[far])
    places, first = np.unique((phases % 1).round(7), return_index=True)
    closed = np.append(places, places[0] + 1), np.append(rates[first], rates[first[0]])
    return CubicSpline(*closed, bc_type="periodic", extrapolate="periodic")


def mean_advance(g: Flow, horizons: Any) -> Array:
    """Return how many cells evenly spread phases advance, on average, in each of the `horizons`."""
    times = np.atleast_1d(horizons).astype(float)
    run = solve_ivp(
        lambda t, phi: g(phi), (0, times[-1]), PHASES, t_eval=times, rtol=1e-7, atol=1e-9
    )
    return np.asarray(run.y.mean(axis=0) - PHASES.mean())


def adler_advance(a: float, b: float, horizons: Any) -> Array:
    """Return `mean_advance` for the Adler equation dθ/dt = a − b cos θ, with a > 0, in closed form.

    Examples
    --------
    >>> def g(phi):
    ...     return (0.5 - 0.3 * np.cos(2 * np.pi * phi)) / (2 * np.pi)
    >>> print(adler_advance(0.5, 0.3, [3, 20]).round(4), mean_advance(g, [3, 20]).round(4))
    [0.2252 1.3075] [0.2252 1.3075]
    """
    times, rate = np.asarray(horizons, dtype=float), np.sqrt(abs(a**2 - b**2))
    if b >= a:
        return np.asarray(
            np.arctan(a * (np.tanh(rate * times / 2) / rate if rate else times / 2)) / np.pi
        )
    half = rate * times / 2
    return np.asarray((np.arctan(a / rate * np.tan(half)) / np.pi) + np.round(half / np.pi))


def adler_fit(dx: float) -> tuple[float, float]:
    """Return the a and b at which the Adler equation imitates the paper's lattice.

    It gets the flow's mean, and either the true period or the distance from node to saddle.
    """
    a = 2 * np.pi * float(flow(dx, 0.45)(PHASES).mean())
    if speed := studies.true_speed(dx):
        return a, float(np.sqrt(max(a**2 - (2 * np.pi * speed / dx) ** 2, 0)))
    node, saddle = studies.standing(dx)
    return a, a / float(np.cos(np.pi * (saddle.position - node.position) / dx))
