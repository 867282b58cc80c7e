"""The travelling front of either stepper, and its branch as a parameter varies."""

import dataclasses
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..lattices.base import BaseLattice
from ..lattices.ends import require_step
from ..lattices.family import family
from ..solvers.branch import Branch
from ..solvers.continuation import continue_branch
from ..solvers.fixed import fixed_point
from .circle import CircleStepper
from .diagram import circle_branch
from .invariant import UNSTABLE, circle_front
from .pinning import Circles
from .results import CircleBranch, CoarseBranch, CoarseFront
from .stepper import CoarseStepper

_HALVINGS = 10  # so a branch stops within a thousandth of its interval of where an end is lost


def _require_stepper(stepper: Any) -> None:
    if not isinstance(stepper, CoarseStepper | CircleStepper):
        raise TypeError(f"stepper must be a CoarseStepper or a CircleStepper, not {stepper!r:.80}")
    require_step(stepper._ends)


def coarse_front(
    stepper: CoarseStepper | CircleStepper,
    guess: ArrayLike | None = None,
    *,
    tol: float = 1e-9,
    multipliers: int = 4,
) -> CoarseFront:
    """Find the profile that a coarse step only shifts, by RPM.

    Parameters
    ----------
    stepper : CoarseStepper or CircleStepper
        The map. With a `CircleStepper` the result is a `CircleFront`.
    guess : array_like, optional
        A profile to start from. It chooses among the three fronts inside a hysteresis loop.
        The default is the stepper's own `front`, after a few steps at most.
    tol, multipliers
        As for `fixed_point`.

    Raises
    ------
    ConvergenceError
        If RPM finds no front.

    Warns
    -----
    RuntimeWarning
        If a circle's estimated error is over 0.5% of the speed, or leaves pinning in doubt. Also
        if a circle is unstable, or a front that no `guess` asked for.

    Examples
    --------
    >>> front = cs.coarse_front(cs.CoarseStepper(cs.Nagumo(dx=2.0), horizon=32, copies=5))
    >>> print(f"{front.speed:.6f} {front.multipliers[0]:.4f}")
    0.073328 0.0107+0.0058j
    >>> front = cs.coarse_front(cs.CircleStepper(cs.Nagumo(dx=2.4), horizon=1, copies=32))
    >>> print(front.speed, front.nodes.round(3), front.saddles.round(3))
    0.0 [0.631] [0.812]
    """
    _require_stepper(stepper)
    if isinstance(stepper, CircleStepper):
        return circle_front(stepper, guess, tol, multipliers)
    last: list[Any] = [None, 0.0]

    def step(v: Array) -> Array:
        image, speed = stepper.step(v)
        last[:] = v, speed
        return image

    extra = int(guess is None)
    start = step(stepper.front()) if guess is None else stepper._profile("guess", guess)
    point = fixed_point(step, start, tol, multipliers=multipliers)
    if not np.array_equal(last[0], point.state):
        step(point.state)
        extra += 1
    # A negative multiplier belongs to the averaging, and not to the lattice.
    growing = [abs(m) for m in point.multipliers if abs(m) > 1 and m.real > 0]
    if guess is None and growing:
        message = UNSTABLE.format(f"the front with speed {last[1]:.4g}", growing[0])
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return CoarseFront(point.state, last[1], point.multipliers, point.evaluations + extra)


def coarse_branch(
    stepper: CoarseStepper | CircleStepper,
    to: float,
    parameter: str = "dx",
    *,
    tol: float = 1e-8,
    resume: CoarseBranch | None = None,
    **options: Any,
) -> CoarseBranch:
    """Follow the coarse front from the lattice's own value of `parameter` to `to`.

    Parameters
    ----------
    stepper : CoarseStepper or CircleStepper
        The map at the start of the branch. With a `CircleStepper` the result is a
        `CircleBranch`, whose `folds` are the pinning thresholds.
    to : float
        The other end of the interval.
    parameter : str
        ``"dx"``, a named parameter of the lattice such as ``"eta"``, or a field of a
        dataclass of your own. If it moves the end states, the ends follow. If one
        vanishes or turns unstable, the branch stops just short of there and says so.
    tol, resume, **options
        As for `continue_branch`: `stops`, `max_step`, `max_points`, `multipliers`, `progress`.

    Examples
    --------
    >>> stepper = cs.CoarseStepper(cs.Nagumo(dx=2.8), horizon=32, copies=5)
    >>> print(cs.coarse_branch(stepper, to=3.2, progress=False).folds.round(4))
    [3.0287 2.9271]
    >>> stepper = cs.CircleStepper(cs.Nagumo(dx=2.0), horizon=1, copies=32)
    >>> print(cs.coarse_branch(stepper, to=3.2, progress=False).folds.round(4))
    [2.2957]
    """
    _require_stepper(stepper)
    to = checks.real("to", to)
    start, lattice_at = family(stepper.lattice, parameter, stepper.horizon)
    # A value that no lattice can have is refused now. An end that vanishes on the way is not.
    lattice = stepper.lattice
    replace: Any = (
        type(lattice).replace if isinstance(lattice, BaseLattice) else dataclasses.replace
    )
    replace(lattice, **{parameter: to})
    reach, wall = _reach(lattice_at, start, to)
    branch: CoarseBranch
    if isinstance(stepper, CircleStepper):
        circles = Circles(stepper, parameter, start, lattice_at, checks.fraction("tol", tol))
        branch = circle_branch(circles, reach, resume, **options)
    else:
        branch = _profile_branch(stepper, start, lattice_at, reach, tol, resume, options)
    if not wall or branch.parameter[-1] != reach:
        return branch
    warnings.warn(
        f"the branch is incomplete: it stopped at {reach:.8g}, since {wall}",
        RuntimeWarning,
        stacklevel=2,
    )
    return dataclasses.replace(branch, complete=False, stop_reason=wall)


def _reach(lattice_at: Callable[[float], Any], start: float, to: float) -> tuple[float, str]:
    """Return how far toward `to` the lattice keeps two stable ends, and why it does no further."""
    reach, beyond, wall = start, to, ""
    for halving in range(_HALVINGS + 1):
        value = (reach + beyond) / 2 if halving else to
        try:
            lattice_at(value)
        except ValueError as error:
            beyond, wall = value, str(error)
        except Exception:  # a black box's own failure, which the branch reports if it meets it
            return to, ""
        else:
            reach = value
        if not wall:
            break
    if wall and reach == start:
        raise ValueError(wall)
    return reach, wall


def _profile_branch(
    stepper: CoarseStepper,
    start: float,
    lattice_at: Callable[[float], Any],
    to: float,
    tol: float,
    resume: CoarseBranch | None,
    options: dict[str, Any],
) -> CoarseBranch:
    # Round a loop the profile barely changes but the speed does, so the speed joins the state
    # as a last unknown and counts in the arclength. The map ignores it: its multiplier is 0.
    earlier: Branch | None = None
    if resume is None:
        front = coarse_front(stepper, tol=tol, multipliers=0)
        height = float(np.ptp(front.profile))
        weight = 2 * height / max(abs(front.speed), stepper.lattice.dx / stepper.horizon)
        guess, spent = np.append(front.profile, weight * front.speed), front.evaluations
    elif isinstance(resume, CoarseBranch) and not isinstance(resume, CircleBranch):
        weight, spent = resume._weight, 0
        states = np.column_stack([resume.states.reshape(len(resume), -1), weight * resume.speed])
        guess = np.append(stepper.front(), 0.0)
        earlier = dataclasses.replace(resume, states=states)
    else:
        raise TypeError(f"resume must be a branch of a CoarseStepper, not {resume!r:.80}")
    steppers = {start: stepper}

    def step(z: Array, value: float) -> Array:
        if value not in steppers:
            steppers.clear()
            steppers[value] = dataclasses.replace(stepper, lattice=lattice_at(value))
        v, speed = steppers[value].step(z[:-1].reshape(stepper._shape))
        return np.append(v, weight * speed)

    branch = continue_branch(step, guess, start, to, tol=tol, resume=earlier, **options)
    changed: dict[str, Any] = {
        "states": branch.states[:, :-1].reshape(-1, *stepper._shape),
        "evaluations": branch.evaluations + spent,
    }
    return CoarseBranch(
        **vars(branch) | changed, speed=branch.states[:, -1] / weight, _weight=weight
    )
