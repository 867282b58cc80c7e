"""RPM's steps, repeated until they converge.

The paper takes each step as it comes. Here `mix` combines the last few by Anderson's method, and
where that stalls, `newton` measures the subspace afresh and takes a damped step.
"""

import contextlib
from collections.abc import Callable, Sequence

import numpy as np
from numpy.linalg import norm

from ...checks import Array
from . import rpm
from .blackbox import Rejected
from .multipliers import TINY
from .subspace import Subspace

_MEMORY = 12  # iterates that Anderson mixing combines
_DEPENDENT = 1e-8  # iterates whose changes are this near to dependent add only rounding
_PATIENCE = 4  # iterations in which the step must shrink, or else the subspace grows
_PROGRESS = 0.3  # by this factor
_SETBACK = 3  # a step this many times the shortest so far shows that mixing has lost its way
_WILD = 100  # units: a longer step might send a time stepper where it never returns from
_CLOSE = 10  # tolerances: an estimated error in the state that is not worth another step
_NEGLIGIBLE = 1e-5  # of its unit: a smaller state is not polished to its own size
_FORCING = 0.05  # the share of the residual that an inexact Newton step may leave
_DAMPINGS = 1, 0.5, 0.2, 0.05, 1e-2, 1e-3
_ARMIJO = 1e-4  # the share of its promised gain that a damped step must deliver
_ROUNDS = 4  # fresh subspaces for a good guess. If it needs more, a better guess is cheaper


class Iteration:
    """One run of RPM from the point `x`.

    With a `normal`, the parameter is free and the iterates stay in the plane through `x` that
    it defines. `units` gives the unit of each unknown in a state, to which the tolerance is
    relative. `check` may refuse an iterate, by raising `Rejected`.
    """

    def __init__(
        self,
        subspace: Subspace,
        x: Array,
        image: Array,
        units: Callable[[Array], Array],
        normal: Array | None = None,
        check: Callable[[Array], None] = lambda x: None,
    ) -> None:
        self.subspace, self.f, self.x, self.image = subspace, subspace.f, x, image
        self._units, self.normal, self.check = units, normal, check
        self.n = self.f.unknowns
        self.residuals = [float(abs(self.residual).max())]

    @property
    def residual(self) -> Array:
        return self.subspace.unforced(self.image - self.x[: self.n])

    @property
    def units(self) -> Array:
        return self._units(self.x[: self.n])

    @property
    def within_tolerance(self) -> bool:
        return bool(abs(self.residual / self.units).max() <= self.f.tol)

    def _evaluate(self, x: Array) -> Array:
        self.check(x)
        image = self.f(x)
        self.residuals.append(float(abs(image - x[: self.n]).max()))
        return image

    def _limit(self, step: Array) -> Array:
        units = self.units
        most = _WILD * max(1, abs(self.residual / units).max())
        return step * (most / max(most, abs(step[: self.n] / units).max()))

    def mix(self) -> bool:
        """Iterate with the subspace as it is, while that pays. Return whether it converged."""
        x, image, n, f = self.x, self.image, self.n, self.f
        history: list[tuple[Array, Array]] = []  # where each step leads, and the step in units
        lengths: list[float] = []
        converged = False
        while True:
            residual, units = self.subspace.unforced(image - x[:n]), self._units(x[:n])
            step = rpm.step(self.subspace, residual, self.normal)
            move = step[:n] / self.subspace.units
            lengths.append(float(norm(move)))
            best = lengths[-1] <= min(lengths)
            # A small residual is not enough: it also vanishes on the way to infinity.
            error, tol = abs(step[:n] / units).max(), f.tol
            small = bool(max(abs(residual / units).max(), error * np.sqrt(tol)) <= tol)
            if (small and best) if converged else (small or best):
                self.x, self.image = x, image
            converged |= small
            # The error exceeds the residual near a multiplier of 1, and the units may exceed the
            # state. So go on, for as long as that helps.
            close = _CLOSE * f.asked * max(abs(x[:n] / units).max(), _NEGLIGIBLE)
            if converged and (error <= max(close, f.noise) or not best):
                return True
            earlier = min(lengths[:-_PATIENCE], default=np.inf)
            if lengths[-1] > _SETBACK * min(lengths) or not min(lengths) < _PROGRESS * earlier:
                return converged
            history = [*history[-_MEMORY:], (x + step, move)]
            x = x + self._limit(_anderson(*zip(*history, strict=True)) - x)
            try:
                image = self._evaluate(x)
            except Rejected:
                if self.normal is not None and not converged:
                    raise
                return converged

    def remeasure(self) -> None:
        """Measure the subspace afresh, at the present iterate."""
        self.subspace = self.subspace.moved(self.x, self.image, self.units)

    def newton(self) -> bool:
        """Measure the subspace afresh and take a damped step. Return whether it gained."""
        self.remeasure()
        residual, units = self.residual, self.units
        length = float(norm(residual / units))
        step = self._limit(rpm.grow(self.subspace, residual, _FORCING * length, self.normal))
        if self.within_tolerance:
            return True
        for damping in _DAMPINGS:
            x = self.x + damping * step
            with contextlib.suppress(Rejected):
                image = self._evaluate(x)
                left = self.subspace.unforced(image - x[: self.n])
                if norm(left / units) < (1 - _ARMIJO * damping) * length:
                    self.x, self.image = x, image
                    return True
        return False

    def settle(self) -> None:
        """Converge from a good guess, or raise `Rejected` soon."""
        for left in range(_ROUNDS, -1, -1):
            if self.mix():
                return
            if not left or not self.newton():
                raise Rejected(f"the corrector stalled at a residual of {min(self.residuals):.1e}")

    def relax(self, steps: int) -> None:
        """Iterate the map plainly, which leaves a dip in the residual where Newton is stuck."""
        for _ in range(steps):
            x = np.concatenate([self.image, self.x[self.n :]])
            self.x, self.image = x, self._evaluate(x)


def _anderson(points: Sequence[Array], steps: Sequence[Array]) -> Array:
    """Return the combination of `points` whose `steps`, combined alike, are least."""
    if len(steps) == 1:
        return points[0]
    changes = np.diff(steps, axis=0)
    scale = norm(changes, axis=1) + TINY
    weights = np.linalg.lstsq(changes.T / scale, steps[-1], rcond=_DEPENDENT)[0] / scale
    return points[-1] - weights @ np.diff(points, axis=0)
