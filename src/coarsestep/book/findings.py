"""How well the method does: its errors, its estimates and its counts of calls.

Each is measured against `studies`. A chapter and the scorecard both quote it, and so cannot differ.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator, interp1d
from scipy.linalg import orth

from ..checks import Array
from ..coarse.front import CoarseBranch, coarse_branch, coarse_front
from ..coarse.paper.estimators import pinning_by_extrapolation
from ..coarse.paper.stepper import CoarseStepper
from ..errors import ConvergenceError
from ..lattices.nagumo import Nagumo
from ..solvers.fixed import fixed_point
from . import studies
from .memo import Remembered

Map = Callable[[Array], Array]

_SLOW = 0.1  # a direction with a smaller multiplier gains a digit an iteration without Newton
_MOST_ITERATIONS = 2000
_PLAIN = 8  # steps: an iteration that needs more is slow or unstable, and is left to RPM
_REFINED = 0.002  # the step of the finer grid on which an estimate of the fold is read


class Problem(NamedTuple):
    """A map, and a guess at its fixed point."""

    step: Map
    guess: Array


def _settled(stepper: CoarseStepper, tol: float = 1e-6) -> tuple[Array, float]:
    """Return a coarse front's profile and speed, by plain iteration if that is quick.

    At a long horizon it mostly is, and saves the steps with which `coarse_front` probes its map.
    """
    v = stepper.front()
    for _ in range(_PLAIN):
        before, (v, speed) = v, stepper.step(v)
        if abs(v - before).max() < tol * min(stepper.horizon, 1):  # a short step changes little
            return v, speed
    front = coarse_front(stepper, tol=tol, multipliers=0)
    return front.profile, front.speed


@Remembered
def coarse_speed(dx: float, horizon: float, copies: int, phase: float = 0.0) -> float:
    """Return the coarse speed of the paper's lattice: to about six decimals, if T is 1 or more."""
    return _settled(CoarseStepper(Nagumo(dx), horizon, copies, phase=phase))[1]


def problems() -> dict[str, Problem]:
    """Return the problems on which solvers are compared. The first two have a spectral gap."""

    def coarse(dx: float, horizon: float, near: float | None = None) -> Problem:
        stepper = CoarseStepper(Nagumo(dx), horizon, 5)
        guess = stepper.front()
        if near:
            guess = coarse_front(CoarseStepper(Nagumo(near), horizon, 5), multipliers=0).profile
        return Problem(lambda v: stepper.step(v)[0], guess)

    return {
        "node": Problem(lambda u: Nagumo(2.3).evolve(u, 1), studies.standing(2.31)[0].profile),
        "loop": coarse(2.931, 32, near=2.92),
        "T = 0.25": coarse(2.0, 0.25),
        "T = 1": coarse(2.0, 1),
        "T = 32": coarse(2.0, 32),
    }


def jacobian(step: Map, state: Array, h: float = 1e-7) -> Array:
    """Return the whole Jacobian of `step`, by differences."""
    image = step(state)
    return np.column_stack([step(state + nudge) - image for nudge in h * np.eye(state.size)]) / h


def calls_given_basis(problem: Problem, directions: int, tol: float = 1e-9) -> int:
    """Count the calls of the paper's RPM, when its subspace and VᵀJV come exact and free.

    The subspace is that of the `directions` largest multipliers, less any that are not slow.
    With none, this is plain iteration.
    """
    step, u = problem
    basis, newton = np.empty((u.size, 0)), np.empty((0, 0))
    if directions:
        matrix = jacobian(step, fixed_point(step, u, multipliers=0).state)
        values, vectors = np.linalg.eig(matrix)
        chosen = [i for i in np.argsort(-abs(values))[:directions] if abs(values[i]) > _SLOW]
        if chosen:
            basis = orth(np.hstack([vectors[:, chosen].real, vectors[:, chosen].imag]))
            newton = np.eye(basis.shape[1]) - basis.T @ matrix @ basis
    for done in range(_MOST_ITERATIONS):
        image = step(u)
        if abs(image - u).max() < tol:
            return 1 + done * (2 if basis.size else 1)
        u = image + basis @ (basis.T @ (u - image))
        if basis.size:
            u = u + basis @ np.linalg.solve(newton, basis.T @ (step(u) - u))
    raise ConvergenceError(f"{_MOST_ITERATIONS} iterations did not reach tol={tol:g}", u)


@Remembered
def sweep_with_pin_moved(phase: float, horizon: float = 32, copies: int = 5) -> CoarseBranch:
    """Return the branch across the paper's loop, with the template moved by `phase`."""
    return coarse_branch(CoarseStepper(Nagumo(2.65), horizon, copies, phase=phase), to=3.1)


@Remembered
def loop_with_lift(curve: str) -> Array:
    """Return the folds of Fig. 5's branch, with a "monotone" or a "straight" curve in the lift."""
    interpolant = {"monotone": PchipInterpolator, "straight": interp1d}[curve]

    class Variant(CoarseStepper):
        def lift(self, v: ArrayLike) -> Array:
            return interpolant(self.y, v)(np.minimum(self.y + self._offsets[:, None], self.y[-1]))

    return coarse_branch(Variant(Nagumo(2.65), 32, 5), to=3.7).folds


@Remembered
def extrapolated(horizon: float, copies: int, eta: float = 0.45) -> tuple[float, float]:
    """Return the paper's first estimate of Δx*, when it trusts one cell and half a cell."""
    spacings = studies.SPACINGS[studies.fold(eta) + 0.11 >= studies.SPACINGS]
    speeds = [_settled(CoarseStepper(Nagumo(dx, eta), horizon, copies))[1] for dx in spacings]
    one, half = (pinning_by_extrapolation(spacings, speeds, horizon, cells=k) for k in (1, 0.5))
    return one, half


@Remembered
def leading_modulus(stepper: CoarseStepper, near: tuple[float, ...]) -> float:
    """Return that of the multipliers of the coarse front `near` a profile, measured closely."""
    return float(abs(coarse_front(stepper, guess=near, multipliers=1).multipliers[0]))


@Remembered
def error_in_cells(lattice: Nagumo, horizon: float) -> float:
    """Return the coarse speed's error with five copies, in the units of the bound (7.5)."""
    speed = _settled(CoarseStepper(lattice, horizon, 5), tol=1e-4)[1]
    return abs(speed - studies.speed(lattice)) * horizon / lattice.dx


def error_up_to(dx: float, horizon: float, copies: int, branch: Any = None) -> float:
    """Return a branch's largest relative error, at those of `studies.SPACINGS` up to `dx`.

    If you have that `branch` already, it is not computed again.
    """
    spacings = studies.SPACINGS[dx >= studies.SPACINGS]
    speeds = studies.first_speeds(branch or studies.branch(horizon, copies))[: spacings.size]
    return float(abs(speeds / [studies.true_speed(d) for d in spacings] - 1).max())


@Remembered
def shape_error(dx: float, horizon: float, copies: int) -> float:
    """Return the largest difference between the coarse front and `studies.averaged_front`."""
    profile = _settled(CoarseStepper(Nagumo(dx), horizon, copies))[0]
    return float(abs(profile - studies.averaged_front(dx)).max())


@Remembered
def four_steppers() -> tuple[Array, Array]:
    """Return spacings, and a row of speeds for each pair of T = 32, 50 and N_c = 10, 20.

    The branches' spacings are refined where these speeds pass a half and 0.4 of a cell in T = 32.
    """
    pairs = [(horizon, copies) for horizon in (32, 50) for copies in (10, 20)]
    speeds = np.array([studies.first_speeds(studies.branch(*pair)) for pair in pairs])
    cells = speeds.max(axis=0) * 32 / studies.SPACINGS
    passed = [studies.SPACINGS[np.argmax(cells < small)] for small in (0.5, 0.4)]
    behind = np.arange(_REFINED, np.diff(studies.SPACINGS)[0], _REFINED)
    extra = np.subtract.outer(passed, behind).ravel()
    spacings = np.append(studies.SPACINGS, extra)
    speeds = np.hstack([speeds, [[coarse_speed(dx, *pair) for dx in extra] for pair in pairs]])
    order = spacings.argsort()
    return spacings[order], speeds[:, order]
