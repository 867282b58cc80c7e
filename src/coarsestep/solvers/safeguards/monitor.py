"""The safeguards along a branch: its scales, its symmetries, its smoothness and its progress."""

from collections import deque
from typing import Protocol

import numpy as np

from ...checks import Array
from ..method import CUT_ABOVE, Arc, Event, Metric, Path, Rejected, Stalled, Subspace
from . import roughness, symmetries
from .loose import is_borne_out
from .scales import Scales
from .steepness import AIM, Cutter, Jointed

_CRAWL = 2e-5, 100  # of the longest step: so many, this short on average, are getting nowhere
_ROUGH_CRAWL = 0.02, 20  # the same on a rough map, or a steep one
_DOUBLINGS = 5  # of the state, more than the approach to a fold takes
_LIMIT = 1e-6  # of the interval, the accuracy promised: λ that moves less has reached its limit
_SHORT_OF = 1e4  # an end this much smaller than the interval was put just short of a pole at 0
_AUDIT = 10  # points between checks that the map is still smooth, at two evaluations each
_TURNING = 0.1  # of the interval: a lesser slope of λ is that of a fold, where a multiplier is 1


class Record(Protocol):
    """The points of a branch so far, as far as the safeguards may know and change them."""

    withheld: bool

    @property
    def closed(self) -> bool: ...
    def __len__(self) -> int: ...
    def withhold(self, first: int) -> None: ...
    def move_last(self, x: Array) -> None: ...


def first_scales(
    start: Subspace, size: int, low: float, high: float, earlier: tuple[Array, ...] | None
) -> Scales:
    """Return the scales with which to leave `start`, whose first `size` unknowns are the state.

    A branch that is resumed has its `earlier` origin, axes and sizes.
    """
    cut = start.f.unknowns > size
    if not cut:
        symmetries.find_family(start)
    if earlier:
        return Scales(start.f, low, high, *earlier)
    if not cut:
        return Scales.around(start, low, high)
    origin, units = np.append(start.x[:size], start.x[-1]), start.units[:size]
    return Scales(start.f, low, high, origin, units, units)


def metric_of(scales: Scales) -> Metric:
    """Return the metric of all the map's unknowns, which may include joints."""
    return Jointed(scales) if scales.f.unknowns > scales.units.size else scales


class Monitor:
    """Watches over a `path`, and keeps its `scales` up to date.

    `trusted` says whether the multipliers at its start are sound. Where they are not, they are
    withheld from the `trail`, of which the first `audited` rows were checked before. With a
    `cutter`, it cuts the map's run into legs where that is steep.
    """

    def __init__(
        self,
        path: Path,
        scales: Scales,
        trail: Record,
        audited: int,
        trusted: bool,
        cutter: Cutter | None,
    ) -> None:
        self.path, self.scales, self.f, self.cutter = path, scales, scales.f, cutter
        self.trail, self.trusted, self._audited = trail, trusted, audited
        self._refused, self._gain, self._size = False, 0.0, scales.units.size
        if not trusted:
            trail.withhold(audited)
        self.steepest = 0.0  # the greatest `magnification` so far
        self.symmetries = self.f.symmetries  # those that have held all along
        self._calibrated, self._first_units = False, scales.units
        self._doublings: list[tuple[float, float]] = []  # the state's size, and λ
        self._lengths: deque[float] = deque(maxlen=_CRAWL[1])

    @property
    def rough(self) -> bool:
        """Whether the map has been found noisy, or not smooth."""
        return self.trail.withheld or self.f.rough or self.f.loose

    @property
    def cut(self) -> bool:
        """Whether the map's run is cut into legs."""
        return self.f.unknowns > self._size

    @property
    def magnification(self) -> float:
        """How much the map magnifies where the branch now stands, or 0 if that does no harm."""
        most = max(self._gain, self.cutter.magnification if self.cutter else 0)
        # At the foot of a cliff a run magnifies little, but our own smooth map has no other fault.
        harm = AIM if self.f.own and not self.rough and self.f.asked <= roughness.LAX else CUT_ABOVE
        return most if most > harm else 0.0

    def before_locating(self, arc: Arc) -> None:
        """Refuse a step whose multipliers may not be good enough to locate anything by."""
        if self.cutter and self.cutter.outrun(arc) and arc.length > _LIMIT:
            raise Rejected("the step ends where the run needs more legs")
        # The map is measured once, since noise too slight for an audit can move a bifurcation.
        changed = (abs(arc.b.values) > 1).sum() != arc.a.unstable.size and not arc.turns
        if changed and self.trusted and not self._calibrated:
            self._calibrated = True
            if roughness.confirm(arc.a.subspace, self.path.corrector.wanted, thorough=True)[1]:
                self._restand()
                raise Rejected("the differences were too short for the map")

    def after_refusal(self) -> None:
        """Look for a direction so nearly free that it is the cause of the failures."""
        path, here, self._refused = self.path, self.path.here, True
        straight = abs(here.tangent[-1]) >= _TURNING * self.scales.span and not self.cut
        if path.struggling and straight and symmetries.find_family(here.subspace, nearly=True):
            path.restart(here.subspace, here.tangent, bold=True)

    def after_step(self, arc: Arc, events: list[Event]) -> None:
        """Learn from the new point, and stop the branch if it is getting nowhere."""
        path, here = self.path, arc.b.subspace
        slid = symmetries.slide(here)
        if self.cut:
            self.scales.cover(here.x[: self._size])
            path.rescale(metric_of(self.scales))
        else:
            self.scales.follow(here, arc.b.tangent, arc.chord[-1])
        self._gain = self._gain if self.rough else here.gain  # noise passes for a gain
        if symmetries.follow_family(here) or slid:
            self.symmetries = min(self.symmetries, self.f.symmetries)
            path.restart(here, arc.b.tangent, at=slid)
            self.trail.move_last(path.here.x)
        if self.cutter and not path.arrived and self.cutter.due(here, self._refused):
            self._recut(self.cutter)
        self.steepest = max(self.steepest, self.magnification)
        doubtful = not self.trusted or self.f.loose or (events and self.rough)
        ended = path.arrived or self.trail.closed
        if doubtful or ended or len(self.trail) >= self._audited + _AUDIT:
            self._audit(events)
        if not ended:
            self._require_bounded()
            self._require_progress()

    def _recut(self, cutter: Cutter) -> None:
        """Give the run the legs that it needs here."""
        path, here, units, self._refused = self.path, self.path.here, self.scales.units, False
        legs = cutter.legs(here.x, here.subspace.image, units.max())
        if legs != len(cutter.f.blocks):
            h = here.subspace.nudge / CUT_ABOVE**0.5
            joints, ahead = (cutter.joints(here.x + s * here.tangent, legs) for s in (0, h))
            slopes = (ahead - joints).ravel() / h
            start = cutter.stand(here.x, joints, units)
            heading = np.r_[here.tangent[: units.size], slopes, here.tangent[-1]]
            path.rescale(metric_of(self.scales))
            path.restart(start, heading, bold=True)

    def _restand(self) -> None:
        here = self.path.here
        self.path.stand(here.subspace, here.tangent, unstable=here.unstable.size)

    def _audit(self, events: list[Event]) -> None:
        """Check the Jacobian against long differences. If it fails, withhold all since the last."""
        sound, lengthened = roughness.confirm(self.path.here.subspace, self.path.corrector.wanted)
        if self.f.loose:
            sound = sound and all(is_borne_out(e) for e in events if e.kind in ("flip", "hopf"))
        if not sound:  # an event may have marked the point from which the step began
            self.trail.withhold(max(self._audited - bool(events), 0))
        if lengthened:
            self._restand()
        self.trusted, self._audited = sound or lengthened, len(self.trail)

    def _require_progress(self) -> None:
        self._lengths.append(self.path.ds / self.path.longest)
        least, count = _ROUGH_CRAWL if self.rough or self._gain > CUT_ABOVE else _CRAWL
        if len(self._lengths) >= count and np.mean(list(self._lengths)[-count:]) < least:
            raise Stalled("only very short steps succeed")

    def _require_bounded(self) -> None:
        """Stop where the state doubles again and again while λ closes in on a limit."""
        x, doublings, scales = self.path.here.x, self._doublings, self.scales
        size = float(abs(x[: self._size] / self._first_units).max())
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
