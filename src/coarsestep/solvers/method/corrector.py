"""From a guess to a point of the branch, with its tangent and its multipliers."""

import numpy as np
from numpy.linalg import norm

from ...checks import Array
from . import multipliers, rpm
from .arclength import Metric, Point
from .blackbox import Rejected
from .iteration import Iteration
from .shooting import Legs
from .subspace import CUT_ABOVE, STEEP, Subspace

_BUDGET = 20  # evaluations for the multipliers of one point, which inherits its neighbour's
_TANGENT = 1e-3  # the relative error allowed in a tangent
_SCOUT = 0.025  # the most between looks for a new multiplier: half the default longest step
_ULPS = 16  # the shortest difference in λ that rounding leaves a digit of
SINGULAR = 0.05  # a branch test that falls this much in one step is on another branch's crossing


def _onward(subspace: Subspace, move: Array) -> Array:
    """Stand in for F(x + move) − F(x − move), to the same order, where λ ends the way back."""
    return (
        4 * subspace.f(subspace.x + move) - subspace.f(subspace.x + 2 * move) - 3 * subspace.image
    )


def sensitivity(subspace: Subspace, low: float, high: float) -> Array:
    """Return F_λ, by a difference that stays between `low` and `high`."""
    x, span = subspace.x, high - low
    typical = span if low * high <= 0 else abs(x[-1])
    shift = subspace.nudge * np.sqrt(typical * min(span, typical))
    shift = min(max(shift, _ULPS * np.spacing(abs(x[-1]))), span / 4)
    if subspace.central and not low <= x[-1] - shift < x[-1] + shift <= high:
        shift = (x[-1] + np.copysign(shift, low + high - 2 * x[-1])) - x[-1]
        return _onward(subspace, np.append(0 * x[:-1], shift)) / (2 * shift)
    above = min(x[-1] + shift, high)
    below = max(x[-1] - shift, low) if subspace.central or above == high else x[-1]
    upper, lower = (
        subspace.image if p == x[-1] else subspace.f(np.append(x[:-1], p)) for p in (above, below)
    )
    return (upper - lower) / (above - below)


class Corrector:
    """Finds points of a branch, each with the `wanted` multipliers, in steps up to `longest`."""

    def __init__(self, metric: Metric, wanted: int, longest: float) -> None:
        self.f, self.metric, self.wanted, self.longest = metric.f, metric, wanted, longest
        self.careful = False  # take central differences, at twice the cost
        self._random, self._scouted = np.random.default_rng(0), np.zeros(self.f.unknowns)
        self._scouted_at: Array | None = None

    @property
    def count(self) -> int:
        """The multipliers to track: those wanted, and those that symmetries hold at 1."""
        return self.wanted + self.f.symmetries

    def converge(
        self,
        guess: Array,
        across: Array | None,
        radius: float,
        near: Subspace,
        fresh: bool = False,
    ) -> Iteration:
        """Converge from `guess`, normal to `across` or else at its λ, within `radius`.

        The Jacobian is that of `near`, or if `fresh` is measured at the guess in its directions.
        """
        metric = self.metric

        def check(x: Array) -> None:
            if not metric.low <= x[-1] <= metric.high:
                raise Rejected("the corrector left the interval")
            if metric.norm(x - guess) > radius + metric.uncertainty:
                raise Rejected("the corrector strayed from the predictor")

        guess = np.append(guess[:-1], np.clip(guess[-1], metric.low, metric.high))
        normal = None if across is None else metric.weighted(across)
        units = np.maximum(metric.units, abs(guess[:-1]))
        run = Iteration(near, guess, self.f(guess), lambda u: units, normal, check)
        if fresh:
            if run.within_tolerance:  # beside a crossing, a further step would do harm
                return run
            run.remeasure()
            run.subspace.sensitivity = sensitivity(run.subspace, metric.low, metric.high)
        run.settle()
        return run

    def linearise(self, run: Iteration, central: float = 0) -> Subspace:
        """Measure the leading directions of `run` at the point where it has converged."""
        return run.subspace.moved(
            run.x, run.image, self.metric.units, self.count, central or self.careful
        )

    def survey(
        self, subspace: Subspace, heading: Array, before: float = 0.0, budget: int = _BUDGET
    ) -> Point:
        """Find the tangent that points along `heading`, and the multipliers.

        `before` is the branch test at a neighbouring point.
        """
        metric, rest = self.metric, np.zeros(self.f.unknowns)
        subspace.sensitivity = sensitivity(subspace, metric.low, metric.high)
        forcing = float(norm(subspace.sensitivity / subspace.units)) * metric.span
        heading = heading / metric.norm(heading)
        normal = metric.weighted(heading)
        axis = float((metric.axes / subspace.units).min())
        rpm.grow(subspace, rest, _TANGENT * min(axis, forcing), normal, 1.0)
        if self._scouted.size != rest.size:  # the run has been cut anew
            self._scouted, self._scouted_at = rest, None
        since = np.inf if self._scouted_at is None else metric.norm(subspace.x - self._scouted_at)
        if subspace.x[-1] in (metric.low, metric.high) or since > min(_SCOUT, self.longest / 2):
            self._scouted = multipliers.scout(subspace, self._scouted, self._random)
            self._scouted_at = subspace.x
        found = multipliers.refine(subspace, self.count, budget=budget)
        branch_test = self.branch_test(subspace, heading)
        tangent = rpm.step(subspace, rest, normal, 1.0)
        doubtful = subspace.gain > CUT_ABOVE or (self.careful and subspace.gain > STEEP)
        if doubtful and not self.f.rough and not isinstance(subspace, Legs):
            tangent = self._polish(subspace, tangent, normal)
        # Where two branches cross, the equations leave the tangent open, so keep the heading.
        if not metric.norm(tangent) or abs(branch_test) < SINGULAR * abs(before):
            tangent = heading
        return Point(subspace.x, tangent / metric.norm(tangent), subspace, found, branch_test)

    def branch_test(self, subspace: Subspace, heading: Array) -> float:
        """Return the least singular value of [I − J, F_λ], with the sign of its bordered form.

        The sign is constant along a branch, folds included, and changes where another crosses.
        """
        m = len(subspace.basis)
        if m <= self.f.symmetries:
            return 0.0
        matrix = rpm.bordered(subspace, self.metric.weighted(heading))[0]
        rows = np.column_stack([matrix[:m, :m], self.metric.span * matrix[:m, -1]])
        least = np.linalg.svd(rows, compute_uv=False)[-1 - self.f.symmetries]
        return float(np.linalg.slogdet(matrix)[0] * least)

    def _polish(self, subspace: Subspace, tangent: Array, normal: Array) -> Array:
        """Improve a tangent that, on a steep map, is a small difference of large, inexact terms.

        Along the tangent the map is gentle, so a longer difference there shows the error.
        """
        h, x = self.f.nudge, subspace.x
        below, above = x[-1] - self.metric.low, self.metric.high - x[-1]
        if min(below, above) < 2 * h * abs(tangent[-1]):  # at an end, both points go inward
            h *= np.sign((above - below) * tangent[-1])
            change = _onward(subspace, h * tangent)
        else:
            change = self.f(x + h * tangent) - self.f(x - h * tangent)
        mend = rpm.grow(subspace, change / (2 * h) - tangent[:-1], np.inf, normal)
        # The map would magnify any part on which J has not been measured.
        known = (subspace.basis @ (mend[:-1] / subspace.units)) @ subspace.basis
        mend[:-1] = known * subspace.units
        return tangent + mend
