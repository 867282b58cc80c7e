"""Pseudo-arclength continuation: predict, correct, and accept the step or shorten it."""

from itertools import pairwise

import numpy as np

from ...checks import Array
from .arclength import Arc, Metric, Point
from .blackbox import Rejected, Stalled, Undefined
from .corrector import SINGULAR, Corrector
from .iteration import Iteration
from .multipliers import SEARCH_BUDGET
from .predictor import SHORTEST, predict, stops_between
from .subspace import Subspace

_FIRST = 0.1  # of the longest step: the first, which has no curvature to go by
_RETRY = 0.4  # of a refused step: the next try
_STRAY = 0.15  # of a step: a corrector that goes further may be bound for another branch
_CAREFUL = 0.05  # of the longest step: shorter ones are often so because the tangents are poor
_RETURNING = 0.05  # of a step: an arc that passes this near the first point may close the branch
_SAME_WAY = 0.8  # the cosine of the angle to the first step, which a mere crossing falls short of


class Path:
    """The head of a branch. It lands on every one of the sorted `stops` that it meets."""

    here: Point

    def __init__(self, corrector: Corrector, stops: Array, ds: float | None = None) -> None:
        self.corrector, self.stops, self.longest = corrector, stops, corrector.longest
        self.ds = _FIRST * self.longest if ds is None else ds
        self.behind: Point | None = None

    @property
    def metric(self) -> Metric:
        return self.corrector.metric

    def attempt(self) -> Arc:
        """Return a step from `here`, or raise `Rejected`."""
        behind, here, metric, corrector = self.behind, self.here, self.metric, self.corrector
        for point in (behind or here, here):  # the metric may have changed
            point.tangent = point.tangent / metric.norm(point.tangent)
        corrector.careful = self.struggling
        guess, tangent, self.ds = predict(
            metric, behind, here, self.ds, self.stops, cubic=not self.struggling
        )
        # A Jacobian on a crossing of two branches is singular, and no use for correcting.
        singular = behind and abs(here.branch_test) < SINGULAR * abs(behind.branch_test)
        near = behind if behind and singular else here
        across = None if guess[-1] in self.stops else tangent
        may_miss = across is not None and not self.struggling
        run = corrector.converge(guess, across, _STRAY * self.ds, near.subspace)
        new = corrector.survey(corrector.linearise(run), tangent, here.branch_test)
        if abs(new.branch_test) < SINGULAR * abs(here.branch_test) and may_miss:
            raise Rejected("the step ends on a crossing, where the branch is ill defined")
        arc = Arc(here, new, metric)
        arc.require_smooth()  # the paper has no such check, and so can step over a loop
        return arc

    def accept(self, arc: Arc) -> None:
        """Move to the end of `arc`."""
        self.behind, self.here = arc.a, arc.b
        self.ds = min(self.ds * arc.growth(), self.longest)

    def shorten(self, cause: Rejected) -> None:
        """Prepare to try a refused step again, unless it is too short already."""
        self.ds *= _RETRY
        if self.ds < SHORTEST:
            kind = Rejected if isinstance(cause, Undefined) else Stalled
            raise kind(f"even the shortest step failed: {cause}") from cause

    def stand(
        self, known: Subspace, heading: Array, at: Iteration | None = None, unstable: int = 0
    ) -> None:
        """Measure the present point anew, in the directions that are `known`.

        It is their own point, unless an iteration has moved on from there and ended `at` another.
        Multipliers that cannot be told from the unit circle count as so many `unstable` ones did.
        """
        there = at or known
        subspace = known.moved(there.x, there.image, self.metric.units, self.corrector.count)
        self.here = self.corrector.survey(subspace, heading, budget=SEARCH_BUDGET)
        self.here.count(np.flatnonzero(self.here.on_circle), unstable)

    def rescale(self, metric: Metric) -> None:
        """Measure distances by this `metric` from now on."""
        self.corrector.metric = metric

    def restart(
        self, known: Subspace, heading: Array, at: Iteration | None = None, bold: bool = False
    ) -> None:
        """`stand` where the points behind no longer say anything of the way ahead.

        If `bold`, the next step is no shorter than a first one.
        """
        self.behind = None
        self.ds = max(self.ds, _FIRST * self.longest) if bold else self.ds
        self.stand(known, heading, at, self.here.unstable.size)

    @property
    def struggling(self) -> bool:
        return self.ds < _CAREFUL * self.longest

    @property
    def arrived(self) -> bool:
        """Whether it stands on an end of the interval, facing out."""
        p, heading = self.here.x[-1], self.here.tangent[-1]
        high, low = self.metric.high, self.metric.low
        return bool((p == high and heading >= 0) or (p == low and heading <= 0))

    def require_stops_met(self, points: list[Point]) -> None:
        """Refuse a step that passes a stop on its way through these `points`."""
        for point in points[1:-1]:  # a bifurcation that only touches a stop is put on it
            if (
                near := abs(self.stops - point.x[-1]) <= self.metric.f.tol * self.metric.span
            ).any():
                point.x[-1] = self.stops[near][0]
        values = [point.x[-1] for point in points]
        if any((stops_between(self.stops, a, b) != b).any() for a, b in pairwise(values)):
            raise Rejected("the step passed over a stop")

    def closed(self, arc: Arc, first: Array, second: Array) -> Arc:
        """Return `arc`, cut short if it comes back through the branch's `first` point."""
        metric, corrector, s = self.metric, self.corrector, arc.project(first)
        slack, outset, heading = metric.uncertainty, second - first, arc.slope(s) / arc.length
        within = slack < s * arc.length <= arc.length + slack
        near = within and metric.norm(arc.at(s) - first) <= _RETURNING * arc.length + slack
        if not near or outset @ metric.weighted(heading) < _SAME_WAY * metric.norm(outset):
            return arc
        # A spiral passes as near, so the branch itself must go through the point.
        guess = arc.at(s) + (s - arc.project(arc.at(s))) * arc.chord
        run = corrector.converge(guess, arc.chord, arc.length, arc.a.subspace)
        if metric.norm(run.x - first) > slack:
            return arc
        run.x, run.image = first, metric.f(first)
        return Arc(arc.a, corrector.survey(corrector.linearise(run), heading), metric)
