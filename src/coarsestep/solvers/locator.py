"""Finding the bifurcations between two points of a branch."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from . import acceptance
from . import multipliers as spectrum
from .arc import Arc, Point
from .blackbox import Rejected
from .corrector import ACCURACY, Corrector
from .subspace import Spectrum

LOCATED = 2e-7  # of the interval: the error aimed at, which leaves room in the 1e-6 promised
_CRITICAL = 1e-3  # how near the unit circle a located multiplier is brought, however steep
JUMP = 0.05  # one that stays this far off in a vanishing bracket has jumped across
_BLURRED = 1e-3  # of the map's gain: the error that this can leave in a multiplier near 1
_SIDE, _ON_CIRCLE = 3e-3, 1e-8  # as in `refine`: a trial's multiplier is known far better
_TRIALS = 40  # enough to bisect down to `_BRACKET`
_BRACKET = 1e-9  # of an arc
_DOUBTS = 3  # trials that all land on one side cast doubt on the other end
_FOLD_TRIALS = 10  # each squares the error, or better
_LEVEL = 1e-7  # a slope of λ that counts as zero
_UNITY = 0.1  # a fold has a multiplier at least this near to 1
_MARGIN = 0.08  # of an arc: how far to each side of a crossing the points are still well posed
_TOUCHING = 1e-5  # branches that come this close are taken to cross
_REAL = 1e-2  # of its move in a step: a smaller imaginary part is the splitting of a double root
_SEPARABLE = 1e-3  # a longer step with a tangle of crossings is shortened to part them


class Event(NamedTuple):
    """A point between two others. It has no `kind` if it only shows the stability there."""

    kind: str
    point: Point
    multiplier: complex = 0j


class Overlooked(Exception):
    """The arc's first point has an unstable multiplier that was not seen at the time."""


class Unlocated(Rejected):
    """The stability changes within the arc, but no multiplier was found on the unit circle."""


def census(unstable: Spectrum) -> NDArray[np.intp]:
    """Count the positive, the negative and the complex ones among `unstable` multipliers."""
    real = unstable.imag == 0
    kinds = (real & (unstable.real > 0), real & (unstable.real < 0), ~real)
    return np.array([kind.sum() for kind in kinds])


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


def _real_event(kind: str, point: Point, target: int) -> Event:
    """Return an event. If the map is too steep for its multiplier to be measured, it is ±1."""
    value = _nearest(point, target)
    if JUMP < abs(value - target) <= _BLURRED * point.subspace.gain:
        return Event(kind, replace(point, multipliers=np.array([target + 0j])), complex(target))
    return Event(kind, point, value)


class Locator:
    """Locates bifurcations, with new points from `corrector`."""

    def __init__(self, corrector: Corrector) -> None:
        self.corrector, self.diagram = corrector, corrector.diagram

    def arc(self, a: Point, b: Point) -> Arc:
        return Arc(a, b, self.diagram.norm(b.x - a.x))

    def ordered(self, arc: Arc, events: list[Event]) -> list[Event]:
        """Return `events` in the order met along `arc`."""
        along = self.diagram.weighted(arc.b.x - arc.a.x)
        return sorted(events, key=lambda event: float(along @ (event.point.x - arc.a.x)))

    def geometric(self, arc: Arc) -> list[Event]:
        """Return the fold or the crossing of two branches, which the tangents reveal."""
        if arc.crosses:
            return self._crossing(arc)
        return [self._fold(arc)] if arc.turns else []

    def spectral(self, arc: Arc, known: list[Event]) -> list[Event]:
        """Return the bifurcations, beside those `known`, that the multipliers reveal."""
        before, after = census(arc.a.unstable), census(arc.b.unstable)
        positive, negative, complex_ = after - before
        if arc.a.on_circle.any() and arc.b.on_circle.any() and before.sum() == after.sum():
            return []  # which of those on the circle count as outside is arbitrary
        events = [self._flip(arc)] if negative % 2 else []
        if abs(positive) <= len(known) and abs(negative) <= 1 and not complex_:
            return events
        if (known or events) and arc.length > _SEPARABLE:
            raise Rejected("the step holds several bifurcations")
        # Two multipliers that meet outside the circle change their kind, but not their number.
        for rank in range(*sorted((before.sum(), after.sum()))):
            if not any(self._is_critical(event.point, rank, arc) for event in known + events):
                events.append(self._by_modulus(arc, rank))
        return events

    def between(self, arc: Arc, first: Point, last: Point) -> Event:
        """Return the point midway between two on `arc`."""
        chord = arc.b.x - arc.a.x
        along = self.diagram.weighted(chord) / arc.length**2
        s = float(along @ ((first.x + last.x) / 2 - arc.a.x))
        guess = (first.x + last.x) / 2 + arc.at(s) - (arc.a.x + s * chord)
        ends = [float(along @ (point.x - arc.a.x)) for point in (first, last)]
        guess -= sum(arc.at(e) - (arc.a.x + e * chord) for e in ends) / 2
        run = self.corrector.converge(guess, arc.slope(s), arc.length, arc.a.subspace)
        subspace = self.corrector.linearise(run)
        found = spectrum.refine(subspace, self._count, ACCURACY, spectrum.SEARCH_BUDGET)
        return Event("", Point(run.x, arc.slope(s) / arc.length, subspace, found))

    @property
    def _count(self) -> int:
        return self.corrector.count + self.corrector.f.symmetries

    def _surveyed(self, arc: Arc, s: float, fresh: bool = False) -> Point:
        corrector, near = self.corrector, (arc.a if s < 0.5 else arc.b).subspace
        run = corrector.converge(arc.at(s), arc.slope(s), arc.length, near, fresh, exact=True)
        if fresh:
            run.remeasure()
            run.settle()
        return corrector.survey(corrector.linearise(run, central=fresh), arc.slope(s))

    def _fold(self, arc: Arc) -> Event:
        """Close in on the point where the tangent's λ changes sign."""
        fold, span = None, self.diagram.span
        for trial in range(_FOLD_TRIALS):
            s = arc.turning_point()
            if fold:
                left = abs(arc.at(s)[-1] - fold.x[-1])
                located = left <= self.corrector.f.precision.tol * span
                # On a steep map λ is right long before the multiplier is.
                critical = abs(_nearest(fold, 1) - 1) <= ACCURACY or trial >= _DOUBTS
                if (located and critical) or abs(fold.tangent[-1]) <= _LEVEL * span:
                    break
            fold = self._surveyed(arc, s)
            ahead = fold.tangent[-1] * arc.a.tangent[-1] > 0
            arc = self.arc(fold, arc.b) if ahead else self.arc(arc.a, fold)
        assert fold
        return _real_event("fold", fold, 1)

    def _crossing(self, arc: Arc) -> list[Event]:
        """Find where another branch crosses, or refuse a step that has jumped to a neighbour.

        Newton's method fails at the point itself. So the arc is narrowed from both sides until
        it lies on the branch, and the point is read off it. A fold too near to part is added.
        """
        turns = arc.turns
        folds = turns and _growth_along(arc.a) * _growth_along(arc.b) < 0
        while True:
            a, b = arc.a, arc.b
            s = a.determinant / (a.determinant - b.determinant)
            if s > 2 * _MARGIN:
                a = self._surveyed(arc, s - _MARGIN, fresh=True)
            if s < 1 - 2 * _MARGIN:
                b = self._surveyed(arc, s + _MARGIN, fresh=True)
            pairs = [self.arc(*pair) for pair in ((a, b), (arc.a, a), (b, arc.b))]
            arc = next(pair for pair in pairs if pair.crosses)
            acceptance.require_smooth(arc, self.diagram)
            if arc.turns != turns:
                raise Rejected("a fold lies beside a branch point")
            read_off = not acceptance.defect(arc, self.diagram)
            if arc.length < _TOUCHING or (read_off and not (folds and arc.length > _SEPARABLE)):
                break
        if turns:  # the side branch of a pitchfork turns exactly where it meets the other
            point = turn = self._trial(arc, arc.turning_point(), arc.a, singular=True)
            if folds:
                s = arc.a.determinant / (arc.a.determinant - arc.b.determinant)
                point = self._trial(arc, s, arc.a, singular=True)
        else:
            point = self._root(arc, lambda p: _signed_distance(p, 1), 1, singular=True)
        multiplier = _nearest(point, 1)
        if abs(multiplier - 1) > _UNITY:
            raise Rejected("the corrector landed on a neighbouring branch")
        crossing = Event("branch", point, multiplier)
        return [_real_event("fold", turn, 1), crossing] if folds else [crossing]

    def _flip(self, arc: Arc) -> Event:
        # The product is smooth even while the multiplier passes through the small ones.
        size = min(arc.a.values.size, arc.b.values.size, self._count + arc.a.unstable.size)

        def test(point: Point) -> float:
            product = abs(np.prod(1 + point.values[:size]))
            return float(np.copysign(product, _signed_distance(point, -1)))

        return _real_event("flip", self._root(arc, test, -1), -1)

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
        return bool(
            abs(sizes[1] - 1) <= 2 * nearest + acceptance.NARROWEST * abs(sizes[2] - sizes[0])
        )

    def _trial(self, arc: Arc, s: float, near: Point, singular: bool = False) -> Point:
        """Return the point at `s`, with a multiplier near the circle known well, but no tangent."""
        corrector = self.corrector
        guess = arc.at(s)
        guess[-1] = np.clip(guess[-1], self.diagram.low, self.diagram.high)
        converge = partial(corrector.converge, guess, arc.slope(s), arc.length, near.subspace)
        try:
            run = converge(fresh=singular, exact=True)
        except Rejected:  # a Jacobian from beside a fold can send the first step far off
            if singular:
                raise
            run = converge(fresh=True, exact=True)
        subspace = corrector.linearise(run, central=True)
        subspace.sensitivity = near.subspace.sensitivity
        budget = spectrum.SEARCH_BUDGET
        side = _SIDE / max(near.subspace.gain, 1)  # an eigenvalue feels its residual that much more
        found = spectrum.refine(subspace, self._count, ACCURACY, budget, side, _ON_CIRCLE)
        return Point(run.x, arc.slope(s) / arc.length, subspace, found)

    def _root(
        self, arc: Arc, test: Callable[[Point], float], target: int | None, singular: bool = False
    ) -> Point:
        """Return the point where `test` changes sign, with a multiplier at `target` if given."""
        points = {0.0: arc.a, 1.0: arc.b}
        if test(arc.a) * test(arc.b) > 0:
            if arc.a.on_circle.any():  # the crossing was already made, within the error
                return arc.a
            raise Unlocated("the multipliers and the tangents disagree")
        # The more unstable end knows the direction that matters.
        known = max(points.values(), key=lambda point: point.unstable.size)
        precision = self.corrector.f.precision

        def off_circle(point: Point) -> float:
            values = point.values
            return float(abs(abs(values) - 1 if target is None else values - target).min(initial=1))

        # A multiplier that sweeps through thousands is known to a unit or so, and no better.
        jump = JUMP * max(_UNITY * (abs(arc.a.values[:1] - arc.b.values[:1]).sum()), 1)

        def value(s: float) -> float:
            if s in points:
                return test(points[s])
            sides = {test(point) > 0 for point in list(points.values())[1:]}
            if len(points) == 2 + _DOUBTS and len(sides) == 1:
                self._doubt(arc, test, known)
            neighbour = min(points, key=lambda other: abs(other - s))
            point = self._trial(arc, s, points[neighbour] if len(points) > 2 else known, singular)
            result, points[s] = test(point), point
            # The secant through the nearest neighbour estimates what is left.
            left = abs(result * (s - neighbour) * arc.slope(s)[-1])
            change = abs(result - test(points[neighbour]))
            off = off_circle(point)
            noisy = off_circle(points[neighbour]) / 2 < off < jump  # trials have stopped gaining
            placed = left <= LOCATED * self.diagram.span * change
            lost = noisy and (placed or off <= precision.noise / point.subspace.nudge)
            return 0.0 if lost or (placed and off <= _CRITICAL) else result

        s = brentq(value, 0, 1, xtol=_BRACKET, maxiter=_TRIALS, disp=False)
        if off_circle(points[s]) > jump:
            raise Unlocated("a multiplier jumps across the unit circle")
        return points[s]

    def _doubt(self, arc: Arc, test: Callable[[Point], float], known: Point) -> None:
        """Measure the arc's start again, in the directions of `known`."""
        a = arc.a.subspace
        subspace = known.subspace.moved(a.x, a.image, a.units, self._count)
        spectrum.refine(subspace, self._count, ACCURACY, spectrum.SEARCH_BUDGET, _SIDE)
        if test(replace(arc.a, subspace=subspace, counted=None)) * test(arc.a) < 0:
            raise Overlooked


def _signed_distance(point: Point, target: int) -> float:
    """Return the distance from `target`, ±1, to a multiplier, signed as det(I − J/target)."""
    beyond = census(point.values[abs(point.values) > 1])[0 if target > 0 else 1]
    return float((-1) ** beyond * abs(point.values - target).min(initial=1))
