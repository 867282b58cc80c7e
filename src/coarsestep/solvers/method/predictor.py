"""The guess at a branch's next point, and the stops at which a step must end."""

import numpy as np
from scipy.optimize import brentq

from ...checks import Array
from .arclength import Arc, Metric, Point

SHORTEST = 1e-9  # of a step: the default tolerance, below which two points are the same
_GAP = 1e-3  # the ε of (4.13): how far the predictors of first and second order may lie apart
_GRAZING = 0.3  # of λ's slope: a stop met with less may lie on a turn, where λ cannot be held
_STRETCH = 1.1  # a step may grow this much to reach a stop, and so leave no sliver


def stops_between(stops: Array, a: float, b: float) -> Array:
    """Return the sorted `stops` after `a` up to `b` itself, in the order met."""
    met = stops[(min(a, b) <= stops) & (stops <= max(a, b)) & (stops != a)]
    return met if a < b else met[::-1]


def predict(
    metric: Metric, behind: Point | None, here: Point, ds: float, stops: Array, cubic: bool
) -> tuple[Array, Array, float]:
    """Return a guess at most `ds` on from `here`, the tangent there, and the step Δs.

    The paper extrapolates three points (4.12). This uses two points with their tangents, which
    also give a term of third order, if `cubic`. A guess that would pass a stop is put on it.
    """
    second = third = np.zeros_like(here.x)  # d²x/ds² and d³x/ds³
    if behind:
        arc = Arc(behind, here, metric)
        # Extrapolation would magnify any drift in a direction that the corrector leaves alone.
        square, cube = (here.subspace.constrained(term) for term in arc.terms[2:])
        second = (2 * square + 6 * cube) / arc.length**2
        second -= (second @ metric.weighted(here.tangent)) * here.tangent
        third = cubic * 6 * cube / arc.length**3
    if curvature := metric.norm(second):
        ds = max(min(ds, np.sqrt(2 * _GAP / curvature)), SHORTEST)  # (4.14)

    def guess(s: float) -> Array:
        return here.x + s * here.tangent + s * s / 2 * second + s**3 / 6 * third

    if (met := stops_between(stops, here.x[-1], guess(_STRETCH * ds)[-1])).size:
        s = brentq(lambda s: guess(s)[-1] - met[0], 0, _STRETCH * ds, xtol=1e-15)
        tangent = here.tangent + s * second
        if met[0] in stops[[0, -1]] or abs(tangent[-1]) >= _GRAZING * abs(here.tangent[-1]):
            return np.append(guess(s)[:-1], met[0]), tangent, s
    return guess(ds), here.tangent + ds * second, ds
