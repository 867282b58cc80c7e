"""The front of a `CircleStepper`, with a warning where it cannot be trusted."""

import warnings

from ...checks import Array
from ..base import UNSTABLE
from ..results import CircleFront
from .invariant import DOUBTFUL, solve
from .stepper import CircleStepper

_MISPLACED = 0.02  # cells: a standing front whose place may be further off earns a warning
_JUMP = ". Kinetics with a jump can make a stable front seem so too: for those, use CoarseStepper"


def circle_front(
    stepper: CircleStepper, guess: Array | None, tol: float, multipliers: int
) -> CircleFront:
    """Do the work of `coarse_front`."""
    circle = solve(stepper, guess, tol, multipliers)
    speed = circle.speed
    off = 0.0 if speed else circle.judge(circle.place_error, _MISPLACED)
    # Standing fronts that are ill placed may not be there at all, so then ask the finer circle.
    error = circle.judge(circle.speed_error, DOUBTFUL * abs(speed) if off <= _MISPLACED else -1)
    doubt = ""
    if error > DOUBTFUL * abs(speed):
        doubt = f"the speed, {speed:.4g}, may be off by {error:.1g}"
        if not speed:
            doubt = f"the front seems pinned, but may move at up to {error:.1g}"
    elif off > _MISPLACED:
        doubt = f"the front is pinned, but its node or saddle may be {off:.1g} of a cell off"
    if (growth := circle.growth) > 1:
        warnings.warn(UNSTABLE.format(speed, growth) + _JUMP, RuntimeWarning, stacklevel=3)
    elif doubt:
        warnings.warn(f"{doubt}: {circle.remedy}", RuntimeWarning, stacklevel=3)
    return CircleFront(
        circle.states,
        speed,
        circle.multipliers,
        circle.evaluations,
        error,
        circle.moves,
        *circle.map.zeros(),
    )
