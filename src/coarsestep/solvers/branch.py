"""The result of a continuation."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checks import Array
from .method import Spectrum
from .method.multipliers import JUMP

Crossing = tuple[str, int, complex]  # a bifurcation's kind, its point's index, and its multiplier


def with_totals(found: Spectrum, totals: int) -> Spectrum:
    """Put among the multipliers `found` a 1 for each total, which the subspace leaves out."""
    return np.insert(found, [int((abs(found) >= 1).sum())] * totals, 1)


class Bookmark(NamedTuple):
    """What a continuation needs, beside its last point, to go on from there."""

    tangent: Array  # (du/ds, dλ/ds)
    length: float  # of the next step, Δs
    # Each is one number for all unknowns in a stored branch of format 1.
    scale: Array | float  # a change in each that counts as much as the parameter's whole interval
    size: Array | float  # the unit of each, to which the tolerance is relative
    joints: Array | None = None  # a row for each, if the run is cut into legs


@dataclass(frozen=True, eq=False, repr=False)
class Bifurcation:
    """A point of a branch at which a multiplier is on the unit circle.

    Attributes
    ----------
    kind : str
        ``"fold"`` where the branch turns back, ``"branch"`` where another crosses it, ``"flip"``
        for a multiplier of −1, and ``"hopf"`` for a complex pair.
    parameter : float
        The value of λ.
    state : ndarray
        The fixed point.
    multiplier : complex
        The one on the circle. Of a pair, it is the upper. At a fold where the map is too steep
        to measure it, it is exactly 1, and the branch lists no other at that point.
    """

    kind: str
    parameter: float
    state: Array
    multiplier: complex

    def __repr__(self) -> str:
        return f"<Bifurcation: {self.kind} at {self.parameter:.6g}>"


@dataclass(frozen=True, eq=False, repr=False)
class Branch:
    """A curve of fixed points, in the order in which it was followed.

    Attributes
    ----------
    parameter : ndarray
        The parameter λ at each point.
    states : ndarray
        The fixed points, one along the first axis for each point.
    multipliers : tuple of ndarray
        At each point the leading multipliers, all unstable ones among them, largest first.
        There are none where they were withheld.
    folds : ndarray
        The parameter at each turning point. Each is also a point of the branch.
    evaluations : int
        The number of calls of the map, rejected steps included.
    complete : bool
        Whether the branch reached an end of its interval, or closed on itself.
    stop_reason : str
        Why it stopped.
    """

    parameter: Array
    states: Array
    multipliers: tuple[Spectrum, ...]
    folds: Array
    evaluations: int
    complete: bool
    stop_reason: str
    _bookmark: Bookmark
    # A stored branch of format 1 lacks these two, and so finds their defaults on the class.
    _events: tuple[Crossing, ...] | None = field(default=None, kw_only=True)
    _neutral: int = field(default=0, kw_only=True)  # multipliers that stay at 1

    def _crossings(self) -> tuple[Crossing, ...]:
        if self._events is not None:
            return self._events
        at = np.flatnonzero(np.isin(self.parameter, self.folds))
        return tuple(("fold", int(index), 1 + 0j) for index in at)

    @property
    def bifurcations(self) -> tuple[Bifurcation, ...]:
        """The folds, branch points, flips and Hopf points, in the order met."""
        return tuple(
            Bifurcation(kind, float(self.parameter[index]), self.states[index], multiplier)
            for kind, index, multiplier in self._crossings()
            if abs(abs(multiplier) - 1) <= JUMP
        )

    @property
    def stable(self) -> NDArray[np.bool_]:
        """Whether each point's multipliers are known to lie inside the unit circle.

        Those that a kept total or a symmetry holds at 1 do not count.
        """
        free = (np.delete(m, np.argsort(abs(1 - m))[: self._neutral]) for m in self.multipliers)
        return np.array([m.size > 0 and abs(m[0]) < 1 for m in free])

    def __len__(self) -> int:
        return len(self.parameter)

    def __repr__(self) -> str:
        folds = ", ".join(f"{fold:.6g}" for fold in self.folds[:4]) + ", …" * (len(self.folds) > 4)
        return (
            f"<{type(self).__name__}: {len(self)} points from {self.parameter[0]:.6g} to "
            f"{self.parameter[-1]:.6g}, folds [{folds}], {self.evaluations} evaluations, "
            f"{'complete' if self.complete else 'incomplete'}>"
        )
