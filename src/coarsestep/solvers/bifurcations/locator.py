"""Finding the bifurcations between two points of a branch."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from ..method import Arc, Corrector, Event, Legs, Metric, Point, Rejected, Spectrum, multipliers
from ..method.multipliers import JUMP
from . import hidden

LOCATED = 2e-7  # of the interval: the error aimed at, which leaves room in the 1e-6 promised
_CRITICAL = 1e-3  # how near the unit circle a located multiplier is brought, however steep
_BLURRED = 1e-3  # of the map's gain: the error that this can leave in a multiplier near 1
_SHEER = 3e7  # a gain at which rounding alone makes that error exceed `JUMP`
_SIDE, _ON_CIRCLE = 3e-3, 1e-8  # as in `refine`: a trial's multiplier is known far better
_LONGER = 10  # differences for a multiplier that moves so slowly that rounding would misplace it
_TRIALS = 40  # enough to bisect down to `_BRACKET`
_BRACKET = 1e-9  # of an arc
_MARGIN = 0.08  # of an arc: how far to each side of a crossing the points are still well posed
_TOUCHING = 1e-5  # branches that come this close are taken to cross
_REAL = 1e-2  # of its move in a step: a smaller imaginary part is the splitting of a double root
_SEPARABLE = 1e-3  # a longer step with a tangle of crossings is shortened to part them


class Unlocated(Rejected):
    """The stability changes within the arc, but no multiplier was found on the unit circle."""


def _census(unstable: Spectrum) -> NDArray[np.intp]:
    """Count the positive, the negative and the complex ones among `unstable` multipliers."""
    real = unstable.imag == 0
    kinds = (real & (unstable.real > 0), real & (unstable.real < 0), ~real)
    return np.array([kind.sum() for kind in kinds])


def _outside(point: Point) -> Spectrum:
    return point.values[abs(point.values) > 1]


def _recounted(arc: Arc) -> Arc:
    """Return `arc` with each multiplier counted on the side where it was measured."""
    return Arc(replace(arc.a), replace(arc.b), arc.metric)


def _nearest(point: Point, target: complex) -> complex:
    return complex(point.values[abs(point.values - target).argmin()]) if point.values.size else 0j


def _growth_along(point: Point) -> float:
    """Return m − 1 for the mode that the tangent follows most.

    It changes sign at a fold. Where a side branch turns, at a pitchfork, it only touches zero.
    """
    subspace = point.subspace
    values, vectors = subspace.ritz()
    tangent = subspace.basis @ (point.tangent[:-1] / subspace.units)
    return float(values[abs(np.linalg.lstsq(vectors.T, tangent, None)[0]).argmax()].real - 1)


def _is_sheer(arc: Arc) -> bool:
    return min(arc.a.subspace.magnification, arc.b.subspace.magnification) > _SHEER


def _is_blurred(point: Point, target: int) -> bool:
    """Whether the map is so steep that a multiplier at `target` may be measured as these are."""
    return JUMP < abs(_nearest(point, target) - target) <= _BLURRED * point.subspace.magnification


def _fold_at(point: Point) -> Event:
    """Return the event of a turn. Where its multiplier cannot be measured, that must be 1."""
    if _is_blurred(point, 1):
        return Event("fold", replace(point, multipliers=np.array([1 + 0j])), 1 + 0j)
    return Event("fold", point, _nearest(point, 1))


class Locator:
    """Locates bifurcations, with new points from `corrector`."""

    def __init__(self, corrector: Corrector) -> None:
        self.corrector = corrector
        self.unlocated: list[tuple[float, float]] = []  # where stability changed unexplained
        self.blurred: list[float] = []  # where a flip is too sudden to place
        # The step in which a multiplier last crossed by too little to count, and what it held.
        self._slipped: tuple[Arc, list[Event]] | None = None

    @property
    def metric(self) -> Metric:
        return self.corrector.metric

    def events(self, arc: Arc, behind: Point | None, trusted: bool) -> list[Event]:
        """Return the bifurcations of `arc` in order, or refuse it if a shorter step would help.

        If the multipliers are not `trusted`, only those that the tangents reveal are found.
        """
        arc.b.count_from(arc.a)
        hidden.refuse_folds(arc)
        if trusted and behind:
            hidden.refuse_crossings(arc, behind)
        if arc.crosses and not trusted and arc.length < self.metric.f.integrator:
            raise Rejected("the branch test changes sign within the integrator's error")
        events = self._crossing(arc) if arc.crosses else [self._fold(arc)] if arc.turns else []
        overdue: list[Event] | None = None
        try:
            if trusted:
                overdue = self._overdue(arc, events)
                events += self._spectral(arc if overdue is None else _recounted(arc), events)
        except Rejected as error:
            if arc.length > hidden.NARROWEST and not isinstance(error, Unlocated):
                raise
            self.unlocated.append((arc.a.x[-1], arc.b.x[-1]))
        # A point between each two shows a window of stability that is narrower than the step.
        for first, last in pairwise(sorted(arc.project(event.point.x) for event in events)):
            with contextlib.suppress(Rejected):
                events.append(Event("", self._trial(arc, (first + last) / 2, arc.a)))
        return (overdue or []) + sorted(events, key=lambda event: arc.project(event.point.x))

    def _overdue(self, arc: Arc, known: list[Event]) -> list[Event] | None:
        """Return what an earlier step left unlisted, if `arc` shows its crossing to be no flicker.

        The `known` bifurcations are those that the tangents of `arc` reveal.
        """
        before, after = (_outside(point).size for point in (arc.a, arc.b))
        if before == arc.a.unstable.size != after and arc.b.unstable.size != after:
            self._slipped = arc, known.copy()
        confirmed = arc.a.unstable.size != before == arc.b.unstable.size
        if self._slipped and confirmed and hidden.leaves_slowly(arc):
            slipped, listed = self._slipped
            return [e._replace(overdue=True) for e in self._spectral(_recounted(slipped), listed)]
        return None

    def _spectral(self, arc: Arc, known: list[Event]) -> list[Event]:
        """Return the bifurcations, beside those `known`, that the multipliers reveal."""
        before, after = _census(arc.a.unstable), _census(arc.b.unstable)
        positive, negative, complex_ = after - before
        events = self._flip(arc, known) if negative % 2 else []
        if abs(positive) <= len(known) and abs(negative) <= 1 and not complex_:
            return events
        if (known or events) and arc.length > _SEPARABLE:
            raise Rejected("the step holds several bifurcations")
        # Two multipliers that meet outside the circle change their kind, but not their number.
        for rank in range(*sorted((before.sum(), after.sum()))):
            if not any(self._is_critical(event.point, rank, arc) for event in known + events):
                events.append(self._by_modulus(arc, rank))
        return events

    def _surveyed(self, arc: Arc, s: float, fresh: bool = False) -> Point:
        corrector, near = self.corrector, (arc.a if s < 0.5 else arc.b).subspace
        run = corrector.converge(arc.at(s), arc.slope(s), arc.length, near, fresh)
        if fresh:
            run.remeasure()
            run.settle()
        return corrector.survey(corrector.linearise(run, central=fresh), arc.slope(s))

    def _fold(self, arc: Arc) -> Event:
        """Close in on the point where the tangent's λ changes sign."""
        # Where a long run first lingers, λ is level to ten digits, but a multiplier is not.
        if isinstance(arc.b.subspace, Legs) and not _is_sheer(arc):
            with contextlib.suppress(Unlocated):
                return _fold_at(self._passing(arc, 1))
        for _ in range(_TRIALS):
            fold = self._surveyed(arc, arc.turning_point())
            ahead = fold.tangent[-1] * arc.a.tangent[-1] > 0
            arc = Arc(fold, arc.b, self.metric) if ahead else Arc(arc.a, fold, self.metric)
            left = abs(arc.at(arc.turning_point())[-1] - fold.x[-1])
            if left <= self.metric.f.tol * self.metric.span:
                break
        return _fold_at(fold)

    def _crossing(self, arc: Arc) -> list[Event]:
        """Find where another branch crosses, or refuse a step that has jumped to a neighbour.

        Newton's method fails at the point itself. So the arc is narrowed from both sides until
        it lies on the branch, and the point is read off it. A fold too near to part is added.
        """
        turns = arc.turns
        folds = turns and _growth_along(arc.a) * _growth_along(arc.b) < 0
        while True:
            a, b = arc.a, arc.b
            s = a.branch_test / (a.branch_test - b.branch_test)
            if s > 2 * _MARGIN:
                a = self._surveyed(arc, s - _MARGIN, fresh=True)
            if s < 1 - 2 * _MARGIN:
                b = self._surveyed(arc, s + _MARGIN, fresh=True)
            pairs = [Arc(*pair, self.metric) for pair in ((a, b), (arc.a, a), (b, arc.b))]
            arc = next(pair for pair in pairs if pair.crosses)
            arc.require_smooth()
            if arc.turns != turns:
                raise Rejected("a fold lies beside a branch point")
            if arc.length < _TOUCHING or not (arc.defect or (folds and arc.length > _SEPARABLE)):
                break
        if turns:  # the side branch of a pitchfork turns exactly where it meets the other
            point = turn = self._trial(arc, arc.turning_point(), arc.a, singular=True)
            if folds:
                s = arc.a.branch_test / (arc.a.branch_test - arc.b.branch_test)
                point = self._trial(arc, s, arc.a, singular=True)
        else:
            point = self._root(arc, lambda p: _signed_distance(p, 1), 1, singular=True)
        crossing = Event("branch", point, _nearest(point, 1))
        return [_fold_at(turn), crossing] if folds else [crossing]

    def _flip(self, arc: Arc, known: list[Event]) -> list[Event]:
        hopeless = bool(known) and _is_sheer(arc)
        point = known[0].point if hopeless else self._passing(arc, -1)
        if hopeless or _is_blurred(point, -1):
            self.blurred.append(point.x[-1])
            return []
        return [Event("flip", point, _nearest(point, -1))]

    def _passing(self, arc: Arc, target: int) -> Point:
        """Find where a real multiplier passes `target`, which is ±1."""
        # The product is smooth even while the multiplier passes through the small ones.
        size = min(arc.a.values.size, arc.b.values.size, self.corrector.count + arc.a.unstable.size)

        def test(point: Point) -> float:
            product = abs(np.prod(target - point.values[:size]))
            return float(np.copysign(product, _signed_distance(point, target)))

        return self._root(arc, test, target)

    def _by_modulus(self, arc: Arc, rank: int) -> Event:
        """Find where the multiplier of this `rank`, by modulus, is on the unit circle."""

        def ranked(point: Point) -> complex:
            return complex(point.values[rank]) if rank < point.values.size else 0j

        point = self._root(arc, lambda p: abs(ranked(p)) - 1, None, singular=True)
        value = ranked(point)
        if abs(value.imag) > _REAL * abs(abs(ranked(arc.b)) - abs(ranked(arc.a))):
            return Event("hopf", point, complex(value.real, abs(value.imag)))
        return Event("branch" if value.real > 0 else "flip", point, value)

    def _is_critical(self, point: Point, rank: int, arc: Arc) -> bool:
        """Whether the multiplier of this `rank` crosses the circle at `point` too."""
        sizes = [abs(p.values[rank]) if rank < p.values.size else 0 for p in (arc.a, point, arc.b)]
        nearest = abs(abs(point.values) - 1).min(initial=1)
        return bool(abs(sizes[1] - 1) <= 2 * nearest + hidden.NARROWEST * abs(sizes[2] - sizes[0]))

    def _trial(self, arc: Arc, s: float, near: Point, singular: bool = False) -> Point:
        """Return the point at `s`, with a multiplier near the circle known well, but no tangent."""
        corrector = self.corrector
        run = corrector.converge(arc.at(s), arc.slope(s), arc.length, near.subspace, singular)
        slow = sum(abs(abs(end.values) - 1).min(initial=1) for end in (arc.a, arc.b)) < arc.length
        subspace = corrector.linearise(run, central=_LONGER if slow else 1)
        # An eigenvalue feels its residual that much more.
        side = _SIDE / max(near.subspace.magnification, 1)
        found = multipliers.refine(subspace, corrector.count, side=side, on_circle=_ON_CIRCLE)
        return Point(run.x, arc.slope(s) / arc.length, subspace, found)

    def _root(
        self, arc: Arc, test: Callable[[Point], float], target: int | None, singular: bool = False
    ) -> Point:
        """Return the point where `test` changes sign, with a multiplier at `target` if given."""
        points = {0.0: arc.a, 1.0: arc.b}
        if test(arc.a) * test(arc.b) > 0:
            raise Unlocated("the multipliers and the tangents disagree")
        # The more unstable end knows the direction that matters.
        known = max(points.values(), key=lambda point: point.unstable.size)

        def off_circle(point: Point) -> float:
            values = point.values
            return float(abs(abs(values) - 1 if target is None else values - target).min(initial=1))

        def value(s: float) -> float:
            if s in points:
                return test(points[s])
            neighbour = min(points, key=lambda other: abs(other - s))
            point = self._trial(arc, s, points[neighbour] if len(points) > 2 else known, singular)
            result, points[s] = test(point), point
            # The secant through the nearest neighbour estimates what is left.
            left = abs(result * (s - neighbour) * arc.slope(s)[-1])
            change = abs(result - test(points[neighbour]))
            off = off_circle(point)
            noisy = off_circle(points[neighbour]) / 2 < off < JUMP  # trials have stopped gaining
            placed = left <= LOCATED * self.metric.span * change
            lost = noisy and (placed or off <= self.metric.f.noise / point.subspace.nudge)
            return 0.0 if lost or (placed and off <= _CRITICAL) else result

        s = brentq(value, 0, 1, xtol=_BRACKET, maxiter=_TRIALS, disp=False)
        if off_circle(points[s]) > JUMP and not (target and _is_blurred(points[s], target)):
            raise Unlocated("a multiplier jumps across the unit circle")
        return points[s]


def _signed_distance(point: Point, target: int) -> float:
    """Return the distance from `target`, ±1, to a multiplier, signed as det(I − J/target)."""
    beyond = _census(_outside(point))[0 if target > 0 else 1]
    return float((-1) ** beyond * abs(point.values - target).min(initial=1))
