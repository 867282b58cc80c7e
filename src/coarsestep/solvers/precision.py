"""What is known of a map's noise, and the tolerance and differences that follow from it."""

import numpy as np

from ..checks import Array

DEFAULT_TOL = 1e-9
DOUBLE = 2.0**-52
SINGLE = 2.0**-24

_CLEARANCE = 100  # a difference is this many tolerances long, to rise above any noise below one
_SHORTEST, _LONGEST = 1e-8, 1e-3  # such a difference: √ε of a double, and where curvature shows
_HARMFUL = 1e-6  # of a difference: noise that would move a bifurcation by as much is too much
_LOOSE = 3e-7  # a looser integrator has been seen to misplace a Hopf point, or to hide one
_HEADROOM = 8  # a residual can be brought within this many times the noise
_MOST_RAISED = 3e-5  # the rounding of a long run in single precision. Beyond it, the user decides
_SHORT_FRACTION = 2.0**18  # a number with no more bits than this is single by accident


class Precision:
    """The accuracy of a map. Every length here is relative to the units of the unknowns."""

    def __init__(self, asked: float) -> None:
        self.asked = asked
        self.measured = 0.0  # the noise, if anything gave cause to measure it
        self.integrator = 0.0  # the tolerance of an adaptive integrator that the map calls
        self.plateau = 0.0, np.inf  # the lengths between which differences agree
        self.repeatable = True  # the same state gives the same image
        self._fits_single, self._fills_single = True, False

    def observe(self, image: Array) -> None:
        """Notice values that have passed through single precision, whatever their type is now."""
        if self._fits_single:
            with np.errstate(over="ignore"):
                self._fits_single = bool((image.astype(np.float32) == image).all())
            self._fills_single |= bool((np.frexp(image)[0] * _SHORT_FRACTION % 1).any())

    @property
    def loose(self) -> bool:
        """Whether its integrator may give the map multipliers that the equations lack."""
        return self.integrator > _LOOSE

    @property
    def noise(self) -> float:
        """The size of the errors in the map's values."""
        return max(self.measured, SINGLE if self._fits_single and self._fills_single else DOUBLE)

    @property
    def tol(self) -> float:
        """The accepted residual: the one asked for, but no less than single precision allows.

        A tolerance tighter than the default is taken at its word.
        """
        least = _HEADROOM * self.noise
        lenient = self.repeatable and self.asked >= DEFAULT_TOL and least <= _MOST_RAISED
        return max(self.asked, least) if lenient else self.asked

    @property
    def _usual_nudge(self) -> float:
        return min(max(_CLEARANCE * self.asked, _SHORTEST), _LONGEST)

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
