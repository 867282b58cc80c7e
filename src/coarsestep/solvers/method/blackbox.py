"""A user's map, made safe to call on trial states, with what is known about it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...checks import Array
from ...errors import is_our_fault

DEFAULT_TOL = 1e-9
_CLEARANCE = 100  # a difference is this many tolerances long, to rise above any noise below one
_SHORTEST, _LONGEST = 1e-8, 1e-3  # such a difference: √ε of a double, and where curvature shows
_HARMFUL = 1e-6  # of a difference: noise that would move a bifurcation by as much is too much
_LOOSE = 3e-7  # a looser integrator has been seen to misplace a Hopf point, or to hide one
_HEADROOM = 8  # a residual can be brought within this many times the noise
_MOST_RAISED = 3e-5  # the rounding of a long run in single precision. Beyond it, the user decides
_BLOWN_UP = 1e100  # beyond this, norms overflow


class Rejected(Exception):
    """A trial did not work out, and a shorter one may. The message says why."""


class Undefined(Rejected):
    """The map has no value at the trial state."""


class Stalled(Rejected):
    """The map gives values, but no step along the branch can be made of them."""


def on_trial(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call the user's `function` on a trial state, which it may refuse by raising anything."""
    try:
        with np.errstate(all="ignore"):
            return function(*arguments)
    except Exception as error:
        if is_our_fault(error):
            raise
        raise Undefined(f"the map raised {type(error).__name__}: {error}") from error


class BlackBox:
    """The map F as a function of one flat vector x: the state, then the parameter if it has one.

    The map gets a copy of the state and its result is copied, so it may overwrite either. Its
    noise, tolerance and differences are all relative to the units of the unknowns.
    """

    def __init__(self, step: Callable[..., Any], shape: tuple[int, ...], tol: float) -> None:
        self.step, self.shape = step, shape
        self.unknowns, self.evaluations, self.asked = int(np.prod(shape)), 0, tol
        self.own = getattr(step, "_own", False)  # the package's own code, which takes fixed steps
        self._usual_nudge = min(max(_CLEARANCE * tol, _SHORTEST), _LONGEST)

        # The safeguards fill in the rest.
        self.noise = 2.0**-52  # the errors in its values
        self.repeatable = True  # the same state gives the same image
        self.tolerances: tuple[Any, Any] = 0, 0  # rtol and atol of an integrator that it calls
        self.integrator = 0.0  # the loosest that they are for any unknown, relative to its unit
        self.watched = True  # or else it may call one whose tolerance could not be read
        self.plateau = 0.0, np.inf  # the lengths between which differences agree
        self.totals = np.empty((0, self.unknowns))  # rows w for which w · F(u) = w · u
        # Where a symmetry makes the fixed points at one λ a family, steps are normal to these rows.
        self.family = np.empty((0, self.unknowns))
        # Such a step cannot remove a residual along these rows, and an exact symmetry leaves none.
        self.forces = np.empty((0, self.unknowns))

    @property
    def loose(self) -> bool:
        """Whether its integrator may give the map multipliers that the equations lack."""
        return self.integrator > _LOOSE

    @property
    def tol(self) -> float:
        """The accepted residual: the one asked for, but no less than single precision allows.

        A tolerance tighter than the default is taken at its word.
        """
        least = _HEADROOM * self.noise
        lenient = self.repeatable and self.asked >= DEFAULT_TOL and least <= _MOST_RAISED
        return max(self.asked, least) if lenient else self.asked

    @property
    def rough(self) -> bool:
        """Whether the map needs long, central differences."""
        return self.noise > _HARMFUL * self._usual_nudge or self.plateau[0] > self._usual_nudge

    @property
    def nudge(self) -> float:
        """The length of a difference."""
        if not self.rough:
            return self._usual_nudge
        shortest, longest = self.plateau
        # The cube root balances noise against the curvature error of a central difference.
        return max(min(max(self.noise ** (1 / 3), shortest), longest), self._usual_nudge)

    @property
    def symmetries(self) -> int:
        return len(self.family)

    def __call__(self, x: Array) -> Array:
        self.evaluations += 1
        state = x[: self.unknowns].reshape(self.shape).copy()
        result = on_trial(self.step, state, *x[self.unknowns :].tolist())
        try:
            image = np.asarray(result).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            raise TypeError(
                f"step must return the new state alone, as real numbers, not {result!r:.80}"
            ) from None
        if image.shape != self.shape:
            raise ValueError(
                f"step must return the shape it is given, {self.shape}, but returned {image.shape}"
            )
        if not abs(image).max() < _BLOWN_UP:
            raise Undefined("the map returned NaN, or blew up")
        return image.ravel()
