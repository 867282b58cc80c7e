"""Stepping along a branch: predict, correct, accept, locate, and keep the trail."""

import contextlib
from collections import deque
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.linalg import norm

from ..checks import Array
from . import acceptance, neutral, roughness
from . import multipliers as spectrum
from .arc import Arc, Point
from .blackbox import BlackBox, Rejected, Undefined
from .branch import Bookmark
from .corrector import Corrector, sensitivity
from .diagram import Diagram
from .locator import LOCATED, Event, Locator, Overlooked, Unlocated
from .predictor import SHORTEST, predict, stops_between
from .start import Start
from .subspace import Subspace
from .trail import Row

_FIRST = 0.1  # of the longest step: the first, which has no curvature to go by
_RETRY = 0.4  # of a refused step: the next try
_STRAY = 0.15  # of a step: a corrector that goes further may be bound for another branch
_CAREFUL = 0.05  # of the longest step: shorter ones are often so because the tangents are poor
_CRAWL = 1e-6, 100  # so many steps, this short on average, are getting nowhere
_ROUGH_CRAWL = 0.02, 30  # the same on a rough map, with a share of the longest step
_DOUBLINGS = 5  # of the state, more than the approach to a fold takes
_LIMIT = 1e-6  # of the interval, the accuracy promised: λ that moves less has reached its limit
_SHORT_OF = 1e4  # an end this much smaller than the interval was put just short of a pole at 0
_TRAVEL = 1e-2  # the accuracy of the first estimate of the state's range
_AUDIT = 10  # steps between checks that the map is still smooth, at two evaluations each
_RETURNING = 0.05  # of a step: an arc that passes this near the first point may close the branch
_SAME_WAY = 0.8  # the cosine of the angle to the first step, which a mere crossing falls short of


class Stalled(Rejected):
    """The map gives values, but no step along the branch can be made of them."""


class Walker:
    """Walks along a branch of `f`, landing on every one of the sorted `stops` that it meets.

    The parameter stays between the first stop and the last. The points go to `rows`, which may
    hold those of an earlier run.
    """

    def __init__(self, f: BlackBox, stops: Array, longest: float, rows: list[Row]) -> None:
        self.f, self.stops, self.longest, self.rows = f, stops, longest, rows
        self.here: Point
        self.behind: Point | None = None
        self.closed = len(rows) > 2 and np.array_equal(rows[0].x, rows[-1].x)
        self.unlocated: list[tuple[float, float]] = []  # where stability changed unexplained
        self.withheld = False  # some points have lost their multipliers
        self._calibrated = False
        self._doublings: list[tuple[float, float]] = []  # the state's size, and λ
        self._unaudited = 0
        self._lengths: deque[float] = deque(maxlen=_CRAWL[1])

    def begin(self, start: Start, trusted: bool, count: int, heading: float | Bookmark) -> None:
        """Stand on `start`, facing up or down in λ, or as a bookmark says."""
        f, subspace, (low, high) = self.f, start.subspace, self.stops[[0, -1]].tolist()
        neutral.find_family(subspace)
        self.symmetries = f.symmetries  # those that have held all along
        if isinstance(heading, Bookmark):
            direction, self.length = heading.tangent, heading.length
            axes, sizes = (np.full(f.unknowns, v) for v in (heading.scale, heading.size))
            self.diagram = Diagram(f, low, high, self.rows[0].x, axes, sizes)
        else:
            direction = np.append(np.zeros(f.unknowns), heading * (high - low))
            self.length = _FIRST * self.longest
            forcing = sensitivity(subspace, low, high) * (high - low)
            travel = subspace.grow(forcing, _TRAVEL * float(norm(forcing / subspace.units)))
            self.diagram = Diagram.around(subspace, low, high, travel[:-1])
        self._first_units = self.diagram.units
        self.corrector = Corrector(f, self.diagram, count)
        self.locator = Locator(self.corrector)
        self._stand(subspace, start.x, start.image, direction)
        if self.rows and self.rows[-1].multipliers.size:  # count as the earlier run did
            free = neutral.without_unity(self.rows[-1].multipliers, f.symmetries + len(f.totals))
            if self.here.on_circle.any():
                self.here = replace(self.here, counted=int((abs(free) > 1).sum()))
        self.trusted, self._audited = trusted, len(self.rows)
        if not self.rows:
            self.rows.append(self._row(self.here, step=True))
        if not trusted:
            self._withhold()

    def _stand(self, known: Subspace, x: Array, image: Array, heading: Array) -> None:
        keep = self.corrector.count + self.f.symmetries
        subspace = known.moved(x, image, self.diagram.units, keep)
        point = self.corrector.survey(subspace, heading, budget=spectrum.SEARCH_BUDGET)
        self.here = replace(point, counted=int((abs(point.values[~point.on_circle]) > 1).sum()))

    @property
    def bookmark(self) -> Bookmark:
        return Bookmark(self.here.tangent, self.length, self.diagram.axes, self.diagram.units)

    @property
    def arrived(self) -> bool:
        """Whether the walker stands on an end of the interval, facing out."""
        p, heading = self.here.x[-1], self.here.tangent[-1]
        high, low = self.diagram.high, self.diagram.low
        return bool((p == high and heading >= 0) or (p == low and heading <= 0))

    def advance(self) -> None:
        """Move to the next point, and add it to the rows with any bifurcations on the way."""
        self._require_progress()
        measured = False
        while True:
            try:
                arc, events = self._attempt()
                break
            except Rejected as error:
                self.length *= _RETRY
                if self.length < _CAREFUL * self.longest:
                    self._hold_if_free()
                if self.length < acceptance.NARROWEST and not measured:
                    measured = True
                    self._audit()  # the cause may be roughness that the start did not show
                if self.length < SHORTEST:
                    kind = Rejected if isinstance(error, Undefined) else Stalled
                    raise kind(f"even the shortest step failed: {error}") from error
        slid = neutral.slide(arc.b.subspace)
        self._record(arc, events)
        self.diagram.follow(arc.b.subspace, arc.b.tangent, arc.b.x[-1] - arc.a.x[-1])
        self.behind, self.here = (
            replace(point, tangent=point.tangent / self.diagram.norm(point.tangent))
            for point in (arc.a, arc.b)
        )
        if neutral.follow_family(here := self.here.subspace) or slid:
            self.behind, self.symmetries = None, min(self.symmetries, self.f.symmetries)
            self._stand(here, (slid or here).x, (slid or here).image, self.here.tangent)
            self.rows[-1] = self.rows[-1]._replace(x=self.here.x)
        self._require_bounded()
        self._unaudited += 1
        doubtful = not self.trusted or self.f.precision.loose or (events and self.rough)
        if self._unaudited >= _AUDIT or doubtful or self.arrived or self.closed:
            self._audit()

    @property
    def rough(self) -> bool:
        """Whether the map has been found noisy, or not smooth."""
        return self.withheld or self.f.precision.rough or self.f.precision.loose

    def _require_progress(self) -> None:
        self._lengths.append(self.length)
        least, count = (_ROUGH_CRAWL[0] * self.longest, _ROUGH_CRAWL[1]) if self.rough else _CRAWL
        if len(self._lengths) >= count and np.mean(list(self._lengths)[-count:]) < least:
            raise Stalled("only very short steps succeed")

    def _require_bounded(self) -> None:
        """Stop where the state doubles again and again while λ closes in on a limit."""
        x, doublings = self.here.x, self._doublings
        size = float(abs(x[:-1] / self._first_units).max())
        if doublings and size < doublings[-1][0] / 2:
            doublings.clear()
        if not doublings or size > 2 * doublings[-1][0]:
            doublings.append((size, x[-1]))
            moves = abs(np.diff([p for _, p in doublings[-_DOUBLINGS:]]))
            slowing = len(doublings) >= _DOUBLINGS and size > 1 and moves[-1] <= moves.min()
            ends = [_SHORT_OF * abs(end) for end in self.stops[[0, -1]] if end]
            if slowing and moves[-1] < _LIMIT * min(self.diagram.span, *ends):
                raise Rejected(
                    f"the state goes to infinity there, and has reached {abs(x[:-1]).max():.1e}"
                )

    def _hold_if_free(self) -> None:
        """Look for a direction so nearly free that it is the cause of the failures."""
        here = self.here
        turning = abs(here.tangent[-1]) < _FIRST * self.diagram.span
        if not turning and neutral.find_family(here.subspace, nearly=True):
            self.behind, self.length = None, _FIRST * self.longest
            self._stand(here.subspace, here.x, here.subspace.image, here.tangent)

    def _attempt(self) -> tuple[Arc, list[Event]]:
        here, diagram, corrector, wanted = self.here, self.diagram, self.corrector, self.length
        corrector.careful = wanted < _CAREFUL * self.longest
        guess = predict(diagram, self.behind, here, wanted, self.stops, not corrector.careful)
        self.length = guess.length
        across = None if guess.on_stop else guess.tangent
        run = corrector.converge(guess.x, across, _STRAY * guess.length, self._regular())
        new = corrector.survey(corrector.linearise(run), guess.tangent, here.determinant)
        arc = self.locator.arc(here, new.after(here))
        acceptance.require_smooth(arc, diagram)
        acceptance.require_no_folds_hidden(arc)
        factor = acceptance.growth(arc, diagram)
        closing = self._closing(arc)
        arc = closing or arc
        try:
            events = self._events(arc)
        except Overlooked:
            self._walk_back(arc.b)
            raise Rejected("an unstable multiplier had been overlooked") from None
        self._require_stops_met(arc, events)
        self.closed = closing is not None
        self.length = min(self.length * factor, self.longest)
        if guess.on_stop and factor > 1:  # it was the stop that cut this step short
            self.length = max(self.length, wanted)
        return arc, events

    def _regular(self) -> Subspace:
        """Return a nearby Jacobian to correct with, which one on a crossing cannot be."""
        behind, here = self.behind, self.here
        singular = behind and abs(here.determinant) < _STRAY * abs(behind.determinant)
        return (behind if behind and singular else here).subspace

    def _events(self, arc: Arc) -> list[Event]:
        locator = self.locator
        if not self.trusted:
            return locator.geometric(arc)
        acceptance.require_no_crossings_hidden(arc, self.behind, self.diagram)
        if arc.a.unstable.size != arc.b.unstable.size and not arc.turns:
            self._calibrate()
        events = locator.geometric(arc)
        try:
            events += locator.spectral(arc, events)
        except Rejected as error:
            if arc.length > acceptance.NARROWEST and not isinstance(error, Unlocated):
                raise
            self.unlocated.append((arc.a.x[-1], arc.b.x[-1]))
        events = locator.ordered(arc, events)
        # A point between each two shows a window of stability that is narrower than the step.
        for first, last in list(pairwise(events)):
            with contextlib.suppress(Rejected):
                events.append(locator.between(arc, first.point, last.point))
        return locator.ordered(arc, events)

    def _require_stops_met(self, arc: Arc, events: list[Event]) -> None:
        """Refuse a step that has passed a stop. One that a turn only touches is put on it."""
        for event in events:
            x, stop = event.point.x, self.stops[abs(self.stops - event.point.x[-1]).argmin()]
            touches = abs(x[-1] - stop) <= self.f.precision.tol * self.diagram.span
            if touches and arc.turns and event.kind == "branch":
                x[-1] = stop
        path = [arc.a.x[-1], *(event.point.x[-1] for event in events), arc.b.x[-1]]
        for a, b in pairwise(path):
            if (stops_between(self.stops, a, b) != b).any():
                raise Rejected("the step passed over a stop")

    def _closing(self, arc: Arc) -> Arc | None:
        """Return the arc to the branch's first point, if `arc` passes through that again."""
        if len(self.rows) < 3:
            return None
        diagram, corrector = self.diagram, self.corrector
        first, chord = self.rows[0].x, arc.b.x - arc.a.x
        along = diagram.weighted(chord) / arc.length**2
        s, slack = float(along @ (first - arc.a.x)), diagram.uncertainty
        if not slack < s * arc.length <= arc.length + slack:
            return None
        start, heading = self.rows[1].x - first, arc.slope(s) / arc.length
        near = diagram.norm(arc.at(s) - first) <= _RETURNING * arc.length + slack
        if not near or start @ diagram.weighted(heading) < _SAME_WAY * diagram.norm(start):
            return None
        # A spiral passes as near, so the branch itself must go through the point.
        guess = arc.at(s) + (along @ (first - arc.at(s))) * chord
        guess[-1] = np.clip(guess[-1], diagram.low, diagram.high)
        run = corrector.converge(guess, chord, arc.length, arc.a.subspace)
        if diagram.norm(run.x - first) > slack:
            return None
        run.x, run.image = first, self.f(first)
        return self.locator.arc(arc.a, corrector.survey(corrector.linearise(run), heading))

    def _walk_back(self, ahead: Point) -> None:
        """Return to the last point that the instability seen `ahead` has not reached."""
        self.behind, known = None, ahead
        while True:
            row, was = self.rows[-1], (abs(self.rows[-1].multipliers) > 1).sum()
            heading = self.here.tangent if row.tangent is None else row.tangent
            self._stand(known.subspace, row.x, self.f(row.x), heading)
            known, new = self.here, self._row(self.here)
            earlier = [i for i, other in enumerate(self.rows[:-1]) if other.tangent is not None]
            self.rows[-1] = row._replace(multipliers=new.multipliers)
            if (abs(new.multipliers) > 1).sum() <= was or not earlier:
                return
            del self.rows[earlier[-1] + 1 :]

    def _audit(self) -> None:
        """Check the Jacobian against long differences. If it fails, withhold all since the last."""
        here, self._unaudited = self.here, 0
        sound, lengthened = roughness.confirm(here.subspace, self.corrector.count)
        self.trusted = sound or lengthened
        if not sound:
            self._withhold()
        if lengthened:
            self._stand(here.subspace, here.x, here.subspace.image, here.tangent)
        self._audited = len(self.rows)

    def _calibrate(self) -> None:
        """Measure the map once, since noise too slight for an audit can move a bifurcation."""
        calibrated, self._calibrated = self._calibrated, True
        here = self.here
        if not calibrated and roughness.confirm(here.subspace, self.corrector.count, True)[1]:
            self._stand(here.subspace, here.x, here.subspace.image, here.tangent)
            raise Rejected("the differences were too short for the map")

    def _withhold(self) -> None:
        self.rows[self._audited :] = [row.withheld() for row in self.rows[self._audited :]]
        self.withheld = True

    def _row(self, point: Point, step: bool = False) -> Row:
        multipliers = spectrum.with_totals(point.multipliers, len(self.f.totals))
        return Row(point.x, multipliers, tangent=point.tangent if step else None)

    def _record(self, arc: Arc, events: list[Event]) -> None:
        """Add the rows of a step. A bifurcation on either end of it marks that end."""
        rows = [self.rows[-1]]
        last = self._row(arc.b, step=True)
        for kind, point, multiplier in events:
            mark = ((kind, multiplier),) if kind else ()
            if self.diagram.norm(point.x - rows[-1].x) <= LOCATED:
                rows[-1] = rows[-1]._replace(crossings=rows[-1].crossings + mark)
            elif self.diagram.norm(point.x - last.x) <= LOCATED:
                last = last._replace(crossings=last.crossings + mark)
            else:
                rows.append(self._row(point)._replace(crossings=mark))
        self.rows[-1:] = [*rows, last]
