"""The travelling front of the paper's stepper, and its branch."""

import dataclasses
import math
import warnings
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from ...checks import Array
from ...overrides import replaced
from ...solvers.continuation import continue_branch
from ...solvers.method import Timeline
from ..base import UNSTABLE
from ..results import CoarseBranch, CoarseFront
from .stepper import CoarseStepper


def paper_front(
    stepper: CoarseStepper, guess: Array | None, tol: float, multipliers: int
) -> CoarseFront:
    """Do the work of `coarse_front`."""
    point, speed, steps = stepper._settle(guess, 1, tol, multipliers)
    # A negative multiplier belongs to the averaging, and not to the lattice.
    growing = [abs(m) for m in point.multipliers if abs(m) > 1 and m.real > 0]
    if guess is None and growing:
        warnings.warn(UNSTABLE.format(speed, growing[0]), RuntimeWarning, stacklevel=3)
    return CoarseFront(point.state, speed, point.multipliers, steps)


def _ticks(stepper: CoarseStepper) -> int:
    """Count the equal parts of the horizon after which a run may be halted without a trace."""
    if replaced(stepper, "evolve", "step"):
        return 1
    dt = getattr(stepper.lattice, "dt", None)
    if isinstance(dt, float) and dt > 0:
        return math.ceil(stepper.horizon / dt * (1 - 1e-12))
    # A time step that is hidden from us most likely divides a round duration.
    ticks = Fraction(stepper.horizon).limit_denominator(1000).numerator
    return ticks * 10 ** max(0, math.ceil(math.log10(Timeline.FEWEST / max(ticks, 1))))


def paper_branch(
    stepper: CoarseStepper,
    start: float,
    lattice_at: Callable[[float], Any],
    to: float,
    tol: float,
    resume: CoarseBranch | None,
    **options: Any,
) -> CoarseBranch:
    """Do the work of `coarse_branch`."""
    # Round a loop the profile barely changes but the speed does, so the speed joins the state
    # as a last unknown and counts in the arclength. The map ignores it: its multiplier is 0.
    if resume is None:
        front = paper_front(stepper, None, tol, 0)
        height = float(np.ptp(front.profile))
        weight = 2 * height / max(abs(front.speed), stepper.lattice.dx / stepper.horizon)
        guess, spent = np.append(front.profile, weight * front.speed), front.evaluations
    else:
        guess, weight, spent = np.append(stepper.front(), 0.0), resume._weight, 0
        states = np.column_stack([resume.states.reshape(len(resume), -1), weight * resume.speed])
        resume = dataclasses.replace(resume, states=states)
    stepper_at = lru_cache(1)(lambda value: stepper._with(lattice=lattice_at(value)))

    ticks = _ticks(stepper)

    def run(z: Array, value: float, first: int, last: int) -> Array:
        if last - first == ticks:
            u, speed = stepper_at(value).step(z[:-1].reshape(stepper._shape))
        else:
            u, speed = stepper_at(value)._leg(z if first else z[:-1], first / ticks, last / ticks)
        return np.concatenate([u.ravel(), [weight * speed]]) if last == ticks else u.ravel()

    branch = continue_branch(
        Timeline(run, ticks, stepper._own), guess, start, to, tol=tol, resume=resume, **options
    )
    changed: dict[str, Any] = {
        "states": branch.states[:, :-1].reshape(-1, *stepper._shape),
        "evaluations": branch.evaluations + spent,
    }
    return CoarseBranch(
        **vars(branch) | changed, speed=branch.states[:, -1] / weight, _weight=weight
    )
