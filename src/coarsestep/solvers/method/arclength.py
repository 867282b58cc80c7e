"""Points of a branch, the distance between them, and the cubic that joins two."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from .blackbox import BlackBox, Rejected
from .multipliers import TINY, resolution
from .subspace import Spectrum, Subspace

_UNCERTAINTY = 100  # tolerances: the error of a point whose multiplier is within 0.01 of 1
_TURN = 0.5  # the largest angle between the tangents of one step
_DEFECT = 0.03  # of its length: how far a chord may differ from the mean of its two tangents
_AIM = 1 / 3  # of that limit, so that few steps are refused
_GROWTH = 0.5, 2.0  # of the length from one step to the next


class Metric:
    """The norm of (4.9), with each unknown and λ weighted by its own range."""

    f: BlackBox
    low: float  # the least λ
    high: float
    span: float  # between the two
    axes: Array  # for each unknown, a change that counts as much as the span
    units: Array  # and the size to which its tolerance is relative
    shares: int  # the number of groups of unknowns, which together weigh as much as λ

    @property
    def uncertainty(self) -> float:
        """The distance by which the tolerance lets a point be off the branch."""
        return _UNCERTAINTY * self.f.tol * float((self.units / self.axes).max())

    def weighted(self, v: Array) -> Array:
        """Return the vector whose dot product with w is the inner product of `v` and w."""
        return v / np.concatenate([self.shares * self.axes**2, [self.span**2]])

    def norm(self, v: Array) -> float:
        return float(np.sqrt(v @ self.weighted(v)))


@dataclass(eq=False)
class Point:
    """A converged point x = (u, λ), the book's z, with what is known of the branch there."""

    x: Array
    tangent: Array
    subspace: Subspace
    multipliers: Spectrum  # those that are resolved, to report
    branch_test: float = 0.0  # a signed singular value, which passes zero where two branches cross
    _outside: int | None = field(default=None, init=False)

    @cached_property
    def values(self) -> Spectrum:
        """Every Ritz value that can bifurcate, largest first."""
        return self.subspace.free_values()

    @cached_property
    def on_circle(self) -> NDArray[np.bool_]:
        """Which of the `values` cannot be told from the unit circle."""
        return abs(abs(self.values) - 1) <= resolution(self.subspace)

    @property
    def unstable(self) -> Spectrum:
        """The `values` that count as outside the circle."""
        if self._outside is None:
            return self.values[abs(self.values) > 1]
        return self.values[: self._outside]

    def count_from(self, before: "Point") -> None:
        """Count the `values` that have stayed on the unit circle as they counted `before`.

        Those of a map that conserves energy or area never leave it, but seem to flicker across.
        """
        shared = min(before.values.size, self.values.size)
        stayed = np.flatnonzero(before.on_circle[:shared] & self.on_circle[:shared])
        self.count(stayed, before.unstable.size)

    def count(self, doubtful: NDArray[np.intp], leading: int) -> None:
        """Count the `doubtful` values as outside the circle if they are among the `leading`."""
        outside = abs(self.values) > 1
        outside[doubtful] = doubtful < leading
        self._outside = int(outside.sum())


class Event(NamedTuple):
    """A point between two others. It has no `kind` if it only shows the stability there."""

    kind: str
    point: Point
    multiplier: complex = 0j
    overdue: bool = False  # it lies in an earlier step


class Arc:
    """The cubic from `a` to `b` that has their tangents, in a variable s from 0 to 1."""

    def __init__(self, a: Point, b: Point, metric: Metric) -> None:
        self.a, self.b, self.metric, self.chord = a, b, metric, b.x - a.x
        self.length = metric.norm(chord := self.chord)
        first, last = self.length * a.tangent, self.length * b.tangent
        self.terms = np.array([a.x, first, 3 * chord - 2 * first - last, first + last - 2 * chord])
        self.turns = bool(a.tangent[-1] * b.tangent[-1] < 0)  # λ heads one way, and then the other
        self.crosses = a.branch_test * b.branch_test < 0  # another branch, or else it jumps to one

    def at(self, s: float) -> Array:
        return np.array([1, s, s * s, s**3]) @ self.terms

    def slope(self, s: float) -> Array:
        return np.array([0, 1, 2 * s, 3 * s * s]) @ self.terms

    def project(self, x: Array) -> float:
        """Return how far along the chord `x` lies."""
        return float(self.metric.weighted(self.chord) @ (x - self.a.x)) / self.length**2

    def turning_point(self) -> float:
        """Return where λ turns back, on an arc that `turns`."""
        roots = np.roots(self.terms[:0:-1, -1] * (3, 2, 1)).real
        return float(roots[abs(roots - 0.5).argmin()].clip(0, 1))

    @cached_property
    def defect(self) -> float:
        """How far the chord is from the mean tangent, beyond what the tolerance explains.

        It falls as the length cubed along one branch, and not at all across a gap between two.
        """
        return max(self.metric.norm(self.terms[3]) / 2 - self.metric.uncertainty, 0.0)

    def require_smooth(self) -> None:
        """Refuse an arc whose ends may not belong to one gentle curve."""
        turn = self.metric.norm(self.b.tangent - self.a.tangent)
        if turn > _TURN or self.defect > _DEFECT * self.length:
            raise Rejected("the branch turns too sharply")

    def growth(self) -> float:
        """Return the factor by which the next step may be longer."""
        allowed = _AIM * _DEFECT * self.length
        return float(np.clip(np.sqrt(allowed / max(self.defect, TINY)), *_GROWTH))
