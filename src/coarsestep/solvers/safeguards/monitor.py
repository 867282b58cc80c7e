"""The safeguards along a branch: its scales, its symmetries, its smoothness and its progress."""

from collections import deque

import numpy as np

from ..course import Course
from ..method import Arc, Corrector, Path, Rejected, Stalled, Subspace
from ..trail import Trail
from . import roughness, symmetries
from .scales import Scales

_CRAWL = 2e-5, 100  # of the longest step: so many, this short on average, are getting nowhere
_ROUGH_CRAWL = 0.02, 20  # the same on a rough map
_DOUBLINGS = 5  # of the state, more than the approach to a fold takes
_LIMIT = 1e-6  # of the interval, the accuracy promised: λ that moves less has reached its limit
_SHORT_OF = 1e4  # an end this much smaller than the interval was put just short of a pole at 0
_AUDIT = 10  # points between checks that the map is still smooth, at two evaluations each
_TURNING = 0.1  # of the interval: a lesser slope of λ is that of a fold, where a multiplier is 1


class Monitor:
    """Sets a `Path` out from the fixed point of `start`, and watches over it.

    `trusted` says whether the multipliers there are sound. Where they are not, it withholds them
    from the `trail`.
    """

    def __init__(
        self, start: Subspace, trusted: bool, count: int, course: Course, trail: Trail
    ) -> None:
        self.f, self.trail, self.trusted, self._audited = start.f, trail, trusted, len(trail)
        symmetries.find_family(start)
        self.symmetries = self.f.symmetries  # those that have held all along
        if mark := trail and trail.bookmark:
            axes, sizes = (np.full(self.f.unknowns, v) for v in (mark.scale, mark.size))
            self.scales = Scales(self.f, course.low, course.high, trail[0].x, axes, sizes)
        else:
            self.scales = Scales.around(start, course.low, course.high)
        path = self.path = Path(Corrector(self.scales, count), course.stops, course.max_step)
        outset = np.append(np.zeros(self.f.unknowns), course.to - course.start)
        heading, path.ds = mark[:2] if mark else (outset, path.ds)
        path.stand(start, start.x, start.image, heading)
        trail.commit(path)
        if not trusted:
            trail.withhold(self._audited)
        self._calibrated, self._first_units = False, self.scales.units
        self._doublings: list[tuple[float, float]] = []  # the state's size, and λ
        self._lengths: deque[float] = deque(maxlen=_CRAWL[1])

    @property
    def rough(self) -> bool:
        """Whether the map has been found noisy, or not smooth."""
        return self.trail.withheld or self.f.rough or self.f.loose

    def before_locating(self, arc: Arc) -> None:
        """Measure the map once, since noise too slight for an audit can move a bifurcation."""
        changed = (abs(arc.b.values) > 1).sum() != arc.a.unstable.size and not arc.turns
        if changed and self.trusted and not self._calibrated:
            self._calibrated = True
            if roughness.confirm(arc.a.subspace, self.path.corrector.wanted, thorough=True)[1]:
                self._restand()
                raise Rejected("the differences were too short for the map")

    def after_refusal(self) -> None:
        """Look for a direction so nearly free that it is the cause of the failures."""
        path, here = self.path, self.path.here
        straight = abs(here.tangent[-1]) >= _TURNING * self.scales.span
        if path.struggling and straight and symmetries.find_family(here.subspace, nearly=True):
            path.behind, path.ds = None, path.first_ds
            self._restand()

    def after_step(self, arc: Arc, eventful: bool) -> None:
        """Learn from the new point, and stop the branch if it is getting nowhere."""
        path, here = self.path, arc.b.subspace
        slid = symmetries.slide(here)
        self.scales.follow(here, arc.b.tangent, arc.chord[-1])
        if symmetries.follow_family(here) or slid:
            path.behind, self.symmetries = None, min(self.symmetries, self.f.symmetries)
            path.stand(here, (slid or here).x, (slid or here).image, arc.b.tangent)
            self.trail[-1] = self.trail[-1]._replace(x=path.here.x)
        doubtful = not self.trusted or self.f.loose or (eventful and self.rough)
        ended = path.arrived or self.trail.closed
        if doubtful or ended or len(self.trail) >= self._audited + _AUDIT:
            self._audit()
        if not ended:
            self._require_bounded()
            self._require_progress()

    def _restand(self) -> None:
        here = self.path.here
        self.path.stand(here.subspace, here.x, here.subspace.image, here.tangent)

    def _audit(self) -> None:
        """Check the Jacobian against long differences. If it fails, withhold all since the last."""
        sound, lengthened = roughness.confirm(self.path.here.subspace, self.path.corrector.wanted)
        if not sound:
            self.trail.withhold(self._audited)
        if lengthened:
            self._restand()
        self.trusted, self._audited = sound or lengthened, len(self.trail)

    def _require_progress(self) -> None:
        self._lengths.append(self.path.ds / self.path.longest)
        least, count = _ROUGH_CRAWL if self.rough else _CRAWL
        if len(self._lengths) >= count and np.mean(list(self._lengths)[-count:]) < least:
            raise Stalled("only very short steps succeed")

    def _require_bounded(self) -> None:
        """Stop where the state doubles again and again while λ closes in on a limit."""
        x, doublings, scales = self.path.here.x, self._doublings, self.scales
        size = float(abs(x[:-1] / self._first_units).max())
        if doublings and size < doublings[-1][0] / 2:
            doublings.clear()
        if not doublings or size > 2 * doublings[-1][0]:
            doublings.append((size, x[-1]))
            moves = abs(np.diff([p for _, p in doublings[-_DOUBLINGS:]]))
            slowing = len(doublings) >= _DOUBLINGS and size > 1 and moves[-1] <= moves.min()
            ends = [_SHORT_OF * abs(end) for end in (scales.low, scales.high) if end]
            if slowing and moves[-1] < _LIMIT * min(scales.span, *ends):
                raise Rejected(
                    f"the state goes to infinity there, and has reached {abs(x[:-1]).max():.1e}"
                )
