"""What is known of a map's noise, and the tolerance and differences that follow from it."""

import math

DEFAULT_TOL = 1e-9

_CLEARANCE = 100  # a difference is this many tolerances long, to rise above any noise below one
_SHORTEST, _LONGEST = 1e-8, 1e-3  # such a difference: √ε of a double, and where curvature shows
_HARMFUL = 1e-6  # of a difference: noise that would move a bifurcation by as much is too much
_LOOSE = 3e-7  # a looser integrator has been seen to misplace a Hopf point, or to hide one
_HEADROOM = 8  # a residual can be brought within this many times the noise
_MOST_RAISED = 3e-5  # the rounding of a long run in single precision. Beyond it, the user decides


class Precision:
    """The accuracy of a map. Every length here is relative to the units of the unknowns."""

    def __init__(self, asked: float) -> None:
        self.asked = asked
        self.noise = math.ulp(1.0)  # the errors in its values: rounding, until more is measured
        self.integrator = 0.0  # the tolerance of an adaptive integrator that the map calls
        self.plateau = 0.0, math.inf  # the lengths between which differences agree
        self.repeatable = True  # the same state gives the same image
        self._usual_nudge = min(max(_CLEARANCE * asked, _SHORTEST), _LONGEST)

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
