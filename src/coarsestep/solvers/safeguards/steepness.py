"""How much a run magnifies on its way, and so into how many legs it is cut."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...checks import Array
from ..method import (
    CUT_ABOVE,
    Arc,
    Legs,
    Metric,
    Rejected,
    Shooting,
    Stalled,
    Subspace,
    Timeline,
    multipliers,
)

AIM = 100  # what a leg may magnify once it is cut, if it spends all its time at the worst rate
_SUDDEN = 10  # a step that begins this far below `CUT_ABOVE`, and ends above, gave no notice
_JOIN_BELOW = 50  # a whole run that magnifies less is cheaper without joints
_STEEPEST_RUN = 1e23  # for a whole run: the slope of λ beside a fold then sinks into rounding
_JOINT = 3  # units: a change in the joints that counts as much as the whole interval
_SAME = 10  # tolerances: a run that ends further off for being halted cannot be cut


class Jointed(Metric):
    """The metric of the state in `scales`, with the joints of its map added."""

    def __init__(self, scales: Metric) -> None:
        vars(self).update(vars(scales))
        unit, more = float(scales.units.max()), (0, self.f.unknowns - scales.units.size)
        self.axes = np.pad(scales.axes, more, constant_values=_JOINT * unit / self.shares**0.5)
        self.units = np.pad(scales.units, more, constant_values=unit)


class Cutter:
    """Cuts the run of `f` into legs where it is steep, and joins them again where it is not."""

    def __init__(self, f: Shooting) -> None:
        self.f = f
        self.able = f.timeline.ticks >= Timeline.FEWEST
        self.magnification = 0.0  # the most on the way, in the run that was last measured

    def start(self, x: Array, size: Array | float | None, joints: Array | None) -> Subspace | None:
        """Return a subspace at the fixed point `x`, if its run needs legs.

        A branch that is resumed gives the `size` of its unknowns, and its `joints` if it has any.
        """
        units = np.full(self.f.size, abs(x[:-1]).max() if size is None else size)
        if joints is not None:
            return self.stand(x, joints, units)
        legs = self.legs(x, self.f(x), units.max())
        return self.stand(x, self.joints(x, legs), units) if legs > 1 else None

    def due(self, subspace: Subspace, refused: bool) -> bool:
        """Whether to measure the run. One that magnifies and then contracts only refuses steps."""
        least = _JOIN_BELOW / 2 if isinstance(subspace, Legs) else 0
        return refused or not least <= subspace.gain <= CUT_ABOVE / 3

    def outrun(self, arc: Arc) -> bool:
        """Whether `arc` has leapt to where the run is steep, before it could be cut."""
        return self.able and arc.b.subspace.gain > CUT_ABOVE > _SUDDEN * arc.a.subspace.gain

    def legs(self, x: Array, image: Array, unit: float) -> int:
        """Return the legs that the run from `x` needs, at the cost of two evaluations."""
        f, timeline, legs = self.f, self.f.timeline, len(self.f.blocks)
        if not self.able or f.symmetries or len(f.totals):
            return legs
        nudge, change = f.nudge * unit, np.random.default_rng(0).standard_normal(f.size)
        rows = []
        f.evaluations += 1
        try:
            for first, last, before, after in self._pieces(x, Timeline.FEWEST):
                change *= nudge / max(abs(change).max(), multipliers.TINY)
                change = f.run(before + change, x[-1], first, last) - after
                rows.append((first, last, max(abs(change).max() / nudge, multipliers.TINY)))
            # A model that depends on the time, or hides its own steps, goes on differently.
            self.able = abs(after - image[: f.size]).max() <= _SAME * f.tol * unit or legs > 1
        except Rejected:
            self.able = legs > 1
            return legs
        firsts, lasts, factors = np.transpose(rows)
        growth = np.log(factors)
        growth[0] = 0  # at first the change only spreads among the fields, whose units may differ
        whole = _largest_sum(growth)
        if not self.able:
            return legs
        self.magnification = float(np.exp(whole))
        parts = np.split(growth, np.searchsorted(firsts, timeline.marks(legs)[1:-1]))
        if max(map(_largest_sum, parts)) <= np.log(CUT_ABOVE):
            return legs if whole > np.log(_JOIN_BELOW) else 1
        worst = (growth / (lasts - firsts)).max() * timeline.ticks
        if worst > np.log(_STEEPEST_RUN):
            self.magnification = float(np.exp(min(worst, -np.log(multipliers.TINY))))
            raise Stalled("a run that lingers here is too steep to follow")
        return min(max(legs + 1, int(np.ceil(worst / np.log(AIM)))), Timeline.FEWEST)

    def joints(self, x: Array, legs: int) -> Array:
        """Return the joints that the run from `x` would have with so many `legs`, a row each."""
        inner = self.f.timeline.marks(legs)[1:-1]
        if not inner:
            return np.empty((0, 0))
        return np.array([after for _, last, _, after in self._pieces(x, legs) if last in inner])

    def stand(self, x: Array, joints: Array, units: Array) -> Subspace:
        """Give the state of `x` these `joints`, and return a subspace to start from there."""
        f = self.f
        f.cut(joints)
        x = np.r_[x[: f.size], joints.ravel(), x[-1]]
        units = np.pad(units, (0, joints.size), constant_values=units.max())
        subspace = (Legs if joints.size else Subspace)(f, x, f(x), units, AIM)
        subspace.add(subspace.add(np.random.default_rng(0).standard_normal(f.unknowns)))
        return subspace

    def _pieces(self, x: Array, count: int) -> Iterator[tuple[int, int, Array, Array]]:
        """Run from `x` with `count` halts and those at its joints. Yield the ticks and states."""
        f, after = self.f, x
        starts = dict(zip(f.timeline.marks(len(f.blocks)), f.blocks, strict=False))
        f.evaluations += 1
        for first, last in pairwise(sorted({*f.timeline.marks(count), *starts})):
            before = x[starts[first]] if first in starts else after
            after = f.run(before, x[-1], first, last)
            yield first, last, before, after


def _largest_sum(terms: Array) -> float:
    """Return the largest sum of consecutive `terms`."""
    sums = np.append(0, np.cumsum(terms))
    return float((sums - np.minimum.accumulate(sums)).max())
