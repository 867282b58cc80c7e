"""The circles of a lattice as a parameter varies, and the value at which they pin."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ...checks import Array
from ...errors import ConvergenceError
from ...fronts.search import bracket
from ...fronts.threshold import pinning_threshold
from ...lattices.ends import columns, stepping
from ...lattices.family import family
from ..circlemap import CircleMap
from .invariant import Circle, solve
from .stepper import CircleStepper, _lagrange

_REMEMBERED = 12  # circles, from which the next one is guessed
_ORDER = 4  # of them that a guess combines
_MAGNIFIED = 20  # the most by which a guess may magnify their errors; a cubic's next step has 15
_TOL = 1e-11  # of the circles, which puts the threshold within about 1e-9
_NOISY = 1e-5  # a residual that stalls below this is the noise of a black box
_DOUBTFUL = 1e-4  # an estimated error beyond this share of a threshold earns a warning


class Circles:
    """Finds the circle at any value of `parameter`, starting from those found before."""

    def __init__(
        self,
        stepper: CircleStepper,
        parameter: str,
        start: float,
        lattice_at: Callable[[float], Any],
        tol: float,
    ) -> None:
        self.stepper, self.parameter, self.tol = stepper, parameter, tol
        self.start, self.lattice_at = start, lattice_at
        self.known: dict[float, Circle] = {}
        self._forgotten = 0

    @property
    def evaluations(self) -> int:
        return self._forgotten + sum(circle.evaluations for circle in self.known.values())

    def stepper_at(self, value: float) -> CircleStepper:
        return self.stepper._with(lattice=self.lattice_at(value))

    def at(self, value: float, order: int = _ORDER) -> Circle:
        if value not in self.known:
            stepper = self.stepper_at(value)
            self.known[value] = solve(stepper, self._guess(stepper, value, order), self.tol)
            if len(self.known) > _REMEMBERED:
                farthest = max(self.known, key=lambda known: abs(known - value))
                self._forgotten += self.known.pop(farthest).evaluations
        return self.known[value]

    def _guess(self, stepper: CircleStepper, value: float, order: int) -> Array | None:
        """Interpolate the nearest circles, each scaled by its own ends, which may have moved."""
        chosen: list[float] = []
        for near in sorted(self.known, key=lambda known: abs(known - value)):
            weights = _lagrange(np.array([*chosen, near])[:, None] - value)
            if len(chosen) < order and abs(weights).sum() <= _MAGNIFIED:
                chosen.append(near)
        if not chosen:
            return None
        weights, scaled = _lagrange(np.array(chosen)[:, None] - value)[:, 0], []
        for near in chosen:
            level, height = _scale(self.known[near].stepper)
            scaled.append((self.known[near].states - level) / height)
        level, height = _scale(stepper)
        return level + height * np.tensordot(weights, scaled, 1)

    def threshold(self, side: int, a: float, b: float) -> tuple[float, str]:
        """Find where the least move (`side` 0) or the greatest (1) is 0, between `a` and `b`.

        Return that value, and a warning if it cannot be trusted.
        """
        tried: dict[float, float] = {}

        def extreme(value: float) -> float:
            tried[value] = float(self.at(value).map.extremes[side])
            # Below the tolerance a move is noise, so the search may as well stop.
            return tried[value] if abs(tried[value]) > self.tol else 0.0

        def error(witness: Circle) -> float:
            """The most that the extreme move may differ from 0, over its slope."""
            bounds = (CircleMap(witness.moves + sign * witness.doubt) for sign in (-1, 1))
            doubt = max(abs(bound.extremes[side]) for bound in bounds)
            clear = [other for other in tried if abs(tried[other]) > doubt and other != value]
            if not clear:
                return abs(b - a)
            other = min(clear, key=lambda other: abs(other - value))
            return float(doubt * abs((other - value) / tried[other]))

        value = float(brentq(extreme, a, b, xtol=1e-12 * abs(b - a)))
        circle, allowed = self.at(value), _DOUBTFUL * max(abs(value), abs(b - a))
        if (off := circle.judge(error, allowed)) <= allowed:
            return value, ""
        where = f"{self.parameter}={value:.6g}"
        return value, f"the threshold, {where}, may be off by {off:.1g}: {circle.remedy}"


def _scale(stepper: CircleStepper) -> tuple[Array, Array]:
    left, right = columns(stepper._ends)
    return right, np.where(stepping(stepper._ends)[..., None], left - right, 1.0)


@pinning_threshold.register
def _(model: CircleStepper, parameter: str = "dx") -> float:
    circles = Circles(model, parameter, *family(model.lattice, parameter, model.horizon), _TOL)
    try:
        circles.at(circles.start)
    except ConvergenceError as error:
        noise = min(error.residuals, default=np.inf) / abs(error.state).max()
        if noise > _NOISY:
            raise
        circles.tol = 30 * noise
    # The search strides too far for extrapolation, so each guess is just the nearest circle.
    moving, pinned = bracket(lambda v: circles.at(v, 1).map.direction, circles.start, parameter)
    value, misgiving = pinned, ""
    if moving != pinned:  # or else it turns round, with no interval of rest
        side = int(circles.at(moving).map.direction < 0)
        value, misgiving = circles.threshold(side, moving, pinned)
    if (growth := circles.at(value).growth) > 1:
        misgiving = (
            f"the front that stops at {parameter}={value:.6g} is unstable, by a factor of "
            f"{growth:.3g} a step, so a simulation would not show it"
        )
    if misgiving:
        warnings.warn(misgiving, RuntimeWarning, stacklevel=3)
    return value
