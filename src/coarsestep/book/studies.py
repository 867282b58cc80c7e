"""The paper's subjects: what its lattice really does, and its coarse branches.

Each is computed once a build, and nothing here judges the method. That is for `findings`.
"""

from typing import Any

import numpy as np

from ..checks import Array
from ..coarse.front import CoarseBranch, coarse_branch
from ..coarse.paper.stepper import CoarseStepper
from ..fronts.speed import front_speed
from ..fronts.standing import StandingFront, standing_fronts
from ..fronts.threshold import pinning_threshold
from ..lattices.nagumo import Nagumo
from .memo import Remembered

HORIZONS = (5, 10, 16, 20, 32, 50)
COPIES = (3, 5, 10, 20)
SPACINGS = np.linspace(1, 3.5, 101).round(3)  # every branch has a point at each


@Remembered
def branch(horizon: float, copies: int) -> CoarseBranch:
    """Return the paper's coarse branch from Δx = 1 to 3.5, with a point at each of `SPACINGS`."""
    return coarse_branch(CoarseStepper(Nagumo(1.0), horizon, copies), to=3.5, stops=SPACINGS)


@Remembered
def stretch(eta: float, horizon: float, copies: int) -> CoarseBranch:
    """Return a branch near the loop of Fig. 5 alone, with points at its middle, Δx = 2.975."""
    stepper = CoarseStepper(Nagumo(2.86, eta), horizon, copies)
    return coarse_branch(stepper, to=3.12, stops=[2.975], multipliers=1, progress=False)


@Remembered
def speed(model: Any) -> float:
    """Return `front_speed` of one of the paper's models."""
    return front_speed(model)


@Remembered
def threshold(model: Any) -> float:
    """Return `pinning_threshold` of one of the paper's models."""
    return pinning_threshold(model)


@Remembered
def _standing(lattice: Nagumo) -> tuple[StandingFront, StandingFront]:
    return standing_fronts(lattice)


def standing(dx: float, eta: float = 0.45) -> tuple[StandingFront, StandingFront]:
    """Return the node and the saddle of the paper's lattice."""
    return _standing(Nagumo(dx, eta))


def fold(eta: float = 0.45) -> float:
    """Return Δx* of the paper's lattice."""
    return threshold(Nagumo(2.0, eta))


def true_speed(dx: float, eta: float = 0.45) -> float:
    """Return the true speed of the paper's lattice."""
    return speed(Nagumo(dx, eta)) if dx < fold(eta) else 0.0


def true_curve(until: float = 3.5) -> tuple[Array, Array]:
    """Return spacings and true speeds, crowded where the curve drops to the fold."""
    dx = np.append(fold() - (fold() - 0.1) * np.linspace(1, 0, 41) ** 2, until)
    return dx, np.array([true_speed(d) for d in dx])


@Remembered
def averaged_front(dx: float, copies: int = 40) -> Array:
    """Return the shape that a coarse front should have: the true wave, filtered and recentred."""
    stepper = CoarseStepper(Nagumo(dx), 1, copies)
    states = [stepper.lattice.evolve(stepper.front(), 20)]
    for _ in range(copies - 1):
        states.append(stepper.lattice.evolve(states[-1], dx / true_speed(dx) / copies))
    return stepper.pin(stepper.restrict(states[::-1]))[0]  # the last copy is the furthest behind


def at_stops(found: CoarseBranch) -> Any:
    """Return which points lie at `SPACINGS`. Where the others fall depends on rounding."""
    return np.isin(found.parameter, SPACINGS)


def first_speeds(found: CoarseBranch) -> Array:
    """Return a branch's first speed at each of `SPACINGS`, and NaN past its end."""
    return np.array([next(iter(found.speed[found.parameter == dx]), np.nan) for dx in SPACINGS])
