"""The map φ → φ + d(φ) of a circle of length 1, from equally spaced samples of the move d."""

import math
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import quad
from scipy.interpolate import PPoly, make_interp_spline

from ..checks import Array

# A spline of this degree is as good as a Fourier series where d is smooth, and rings less
# beside the corner that d has at a strongly pinned node.
_DEGREE = 7
_ORBIT = 500  # steps. A lap that takes more is so slow that the map is all but a flow.


@lru_cache(maxsize=8)
def _symbols(samples: int) -> NDArray[np.complex128]:
    """Return the filters that turn samples into their periodic spline's Taylor coefficients."""
    knots = np.arange(samples + 1) / samples
    cardinal = make_interp_spline(knots, knots % 1 == 0, _DEGREE, bc_type="periodic")
    orders = range(_DEGREE, -1, -1)
    return np.fft.rfft([cardinal(knots[:-1], m) / math.factorial(m) for m in orders])


class CircleMap:
    """The circle map whose move at j/n is ``moves[j]``."""

    def __init__(self, moves: Array) -> None:
        n = moves.size
        terms = np.fft.irfft(_symbols(n) * np.fft.rfft(moves), n)
        self.move = PPoly.construct_fast(
            np.ascontiguousarray(terms), np.arange(n + 1) / n, "periodic"
        )

    @cached_property
    def _turns(self) -> Array:
        """The places where d has a maximum or a minimum, and the samples lest rounding hide one."""
        roots = self.move.derivative().roots(discontinuity=False, extrapolate=False)
        return np.union1d(roots[np.isfinite(roots)], self.move.x)

    @cached_property
    def extremes(self) -> Array:
        """The least and the greatest move."""
        moves = self.move(self._turns)
        return np.array([moves.min(), moves.max()])

    @property
    def direction(self) -> int:
        """+1 or −1 if every place moves that way, and 0 if d has a zero."""
        least, greatest = self.extremes
        return int(least > 0) - int(greatest < 0)

    def zeros(self) -> tuple[Array, Array]:
        """Return the places that attract, and those that repel."""
        roots = self.move.roots(extrapolate=False)
        # A root on a knot is found from both sides.
        roots = np.unique(roots[np.isfinite(roots)].round(12) % 1)
        falling = self.move(roots, 1) < 0
        return roots[falling], roots[~falling]

    def rotation(self) -> float:
        """Return the mean move of a long orbit: exactly 0.0 if d has a zero."""
        if not self.direction:
            return 0.0
        start = float(self._turns[abs(self.move(self._turns)).argmin()] % 1)  # the slowest place
        travelled = self._orbit(start) - start
        if abs(travelled[-1]) < 1:
            return 1 / self._slow_lap(start)
        # Take the closest return. What it misses by is made up at the pace of the first step.
        laps, steps = travelled.round(), np.arange(1, _ORBIT + 1)
        missed = travelled - laps
        best = np.where(laps != 0, abs(missed) / steps, np.inf).argmin()
        return float(laps[best] / (steps[best] - missed[best] / travelled[0]))

    def _orbit(self, place: float) -> Array:
        # Plain floats, since a call of SciPy costs as much as ten of these steps.
        pieces, orbit = self.move.c.T.tolist(), []
        for _ in range(_ORBIT):
            piece, part = divmod(place * len(pieces), 1)
            move, part = 0.0, part / len(pieces)
            for term in pieces[int(piece) % len(pieces)]:
                move = move * part + term
            place += move
            orbit.append(place)
        return np.array(orbit)

    def _slow_lap(self, start: float) -> float:
        """Count the steps of a lap, as the time of the flow whose time-1 map this is."""

        def delay(place: float) -> float:
            return float((1 - self.move(place, 1) ** 2 / 12) / self.move(place))

        return float(quad(delay, start, start + 1, epsrel=1e-7, limit=200, full_output=True)[0])
