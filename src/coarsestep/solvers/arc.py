"""Points of a branch, and the cubic that stands for the branch between two of them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from ..checks import Array
from .multipliers import resolution
from .neutral import free_values
from .subspace import Spectrum, Subspace


@dataclass(frozen=True, eq=False)
class Point:
    """A converged point x = (u, λ), with what is known of the branch there."""

    x: Array
    tangent: Array
    subspace: Subspace
    multipliers: Spectrum  # those that are resolved, to report
    determinant: float = 0.0  # of the bordered system: it passes zero where two branches cross
    counted: int | None = None  # the multipliers to count as unstable, if not those that seem so

    @cached_property
    def values(self) -> Spectrum:
        """Every Ritz value that can bifurcate, largest first."""
        return free_values(self.subspace)

    @cached_property
    def on_circle(self) -> NDArray[np.bool_]:
        """Which of the `values` cannot be told from the unit circle."""
        return abs(abs(self.values) - 1) <= resolution(self.subspace)

    @property
    def unstable(self) -> Spectrum:
        """The `values` that count as outside the circle."""
        seeming = int((abs(self.values) > 1).sum())
        return self.values[: seeming if self.counted is None else self.counted]

    def after(self, before: "Point") -> "Point":
        """Return the point, with multipliers that have stayed on the circle counted as `before`.

        Those of a map that conserves energy or area never leave it, but seem to flicker across.
        """
        outside, shared = abs(self.values) > 1, min(self.values.size, before.values.size)
        stayed = np.flatnonzero(self.on_circle[:shared] & before.on_circle[:shared])
        outside[stayed] = stayed < before.unstable.size
        return replace(self, counted=int(outside.sum()))


class Arc:
    """The cubic from `a` to `b` that has their tangents, in a variable from 0 to 1."""

    def __init__(self, a: Point, b: Point, length: float) -> None:
        chord, first, last = b.x - a.x, length * a.tangent, length * b.tangent
        self.a, self.b, self.length = a, b, length
        self.terms = np.array([a.x, first, 3 * chord - 2 * first - last, first + last - 2 * chord])

    def at(self, s: float) -> Array:
        return np.array([1, s, s * s, s**3]) @ self.terms

    def slope(self, s: float) -> Array:
        return np.array([0, 1, 2 * s, 3 * s * s]) @ self.terms

    @property
    def turns(self) -> bool:
        """Whether λ heads one way at the start, and the other at the end."""
        return bool(self.a.tangent[-1] * self.b.tangent[-1] < 0)

    @property
    def crosses(self) -> bool:
        """Whether another branch is crossed, or else jumped to."""
        return self.a.determinant * self.b.determinant < 0

    def turning_point(self) -> float:
        """Return where λ turns back, on an arc that `turns`."""
        first, last = self.slope(0)[-1], self.slope(1)[-1]
        if first * last >= 0:  # rounding has taken the sign of an end that is all but level
            return float(abs(last) < abs(first))
        return float(brentq(lambda s: self.slope(s)[-1], 0, 1))
