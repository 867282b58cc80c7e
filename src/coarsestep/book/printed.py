"""The continuation of the paper's Section 3.3 as it is printed, with its misprints mended.

The chapter "From scratch" teaches this scheme. The scorecard judges it here, on the package's
fast stepper, and each version is a check on the other.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.linalg import norm

from ..checks import Array
from ..coarse.front import coarse_front
from ..coarse.paper.stepper import CoarseStepper
from ..errors import ConvergenceError
from ..lattices.nagumo import Nagumo
from .memo import Remembered

Map = Callable[[Array], Array]  # from z = (u, λ) to the image of u

_TOL = 1e-7
_NUDGE = 1e-8  # short, since multipliers reach 80 on the loop
_GROWTH = 1.5  # of a step over the last, where the branch is so straight that ε sets no limit
_RENEWAL = 3  # iterations for which a basis and its derivatives serve
_MOST_ITERATIONS = 30


def _correct(step: Map, z: Array, last: Array, length: float, basis: Array) -> tuple[Array, Array]:
    """Solve the bordered system until `z` is a fixed point. Return it, and the next basis."""
    image, images = step(z), basis
    for n in range(_MOST_ITERATIONS):
        if n % _RENEWAL == 0:
            basis = np.linalg.qr(images)[0]
            frame = np.zeros((z.size, basis.shape[1] + 1))  # the directions of Newton's method
            frame[:-1, :-1], frame[-1, -1] = basis, 1
            slopes = np.array([step(z + _NUDGE * way) - image for way in frame.T]).T / _NUDGE
            images, upper = slopes[:, :-1], basis.T @ (slopes - frame[:-1])
        z = np.append(image + basis @ (basis.T @ (z[:-1] - image)), z[-1])
        away = z - last
        misfit = np.append(basis.T @ (step(z) - z[:-1]), away @ away / length - length)
        z = z - frame @ np.linalg.solve(np.vstack([upper, 2 * away @ frame / length]), misfit)
        if abs((image := step(z)) - z[:-1]).max() < _TOL:
            return z, np.linalg.qr(images)[0]
    raise ConvergenceError(f"the printed scheme did not converge near {z[-1]:.3f}", z)


def walk(step: Map, first: list[Array], basis: Array, epsilon: float) -> Iterator[Array]:
    """Yield the points z = (u, λ) of a branch, without end, after its three `first` ones."""
    recent = np.array(first)
    while True:
        lengths = norm(np.diff(recent, axis=0), axis=1)
        slopes = np.diff(recent, axis=0) / lengths[:, None]
        bend, old = (slopes[1] - slopes[0]) / lengths.sum(), lengths[1]
        allowed = epsilon / max(norm(bend[:-1]), abs(bend[-1]))
        length = min(np.sqrt(old**2 / 4 + allowed) - old / 2, _GROWTH * old)
        guess = recent[-1] + length * (slopes[1] + (length + old) * bend)
        point, basis = _correct(step, guess, recent[-1], length, basis)
        recent = np.vstack([recent[1:], point])
        yield point


@Remembered
def turning_points(epsilon: float, start: float = 2.88, stop: float = 3.04) -> Array:
    """Return the spacings at which the scheme turns on the paper's Fig. 5, between two spacings."""

    def stepper(dx: float) -> CoarseStepper:
        return CoarseStepper(Nagumo(dx), 32, 5)

    spacings = [start, start + 0.01, start + 0.02]
    first = [np.append(coarse_front(stepper(dx), multipliers=0).profile, dx) for dx in spacings]
    for z in walk(lambda z: stepper(z[-1]).step(z[:-1])[0], first, np.eye(64)[:, 31:33], epsilon):
        spacings.append(z[-1])
        if not start < z[-1] < stop:
            break
    changes = np.diff(spacings)
    return np.array(spacings)[1:-1][changes[:-1] * changes[1:] < 0]
