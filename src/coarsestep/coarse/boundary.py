"""Whether a run of the detailed lattice has felt its boundary."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..checks import Array
from ..lattices.ends import stepping

Run = Callable[[Array], Array]
Rest = tuple[Array, Array]  # the two end states, on the last axis, and the scale of each field

_TOUCHING = 1e-3  # of the front's height: a tail this large at the boundary changes the speed
_FELT = 1e-5  # of that height: the effect of another field's tail that is too much


def require_room(
    stepper: Any, run: Run, after: Array, rest: Array, height: Array, lifted: Array | None
) -> None:
    """Refuse a run that felt the boundary, since its result would be wrong.

    `rest` and `height` are a `Rest`. `lifted` is the start of the run, if it may hold the
    ripples of a Fourier shift.
    """
    lattice, edges = stepper.lattice, after[..., :: after.shape[-1] - 1]
    span = abs(rest[..., :1] - rest[..., 1:])
    steps = stepping(stepper._ends)[..., None] & (span > 0)
    if 0 < np.count_nonzero(steps) < steps.size:
        height = np.where(steps, height, _swing(run, after, rest, height, steps))
    gap = abs(edges - rest) / height
    if gap.max() <= _TOUCHING:
        return
    outside = abs(edges - rest.mean(axis=-1, keepdims=True)) - span / 2
    if (steps * outside / height).max() > 0.25:
        raise ValueError(
            f"the lattice left its ends {stepper._ends}, for {edges[0].T.round(3).tolist()}: "
            "give it ends=(left, right) if it has others, or else lower its time step"
        )
    # Ripples from the lift, or an offset in the profile, outlast a short horizon. Neither is a
    # front.
    ripple = 0 if lifted is None else abs(np.diff([lifted[..., :4], lifted[..., -4:]], 2))
    inward = after.shape[-1] // 4
    slope = abs(edges - after[..., [inward, -1 - inward]]) / height
    if gap.max() > 0.5 or np.minimum(gap, slope).max() > _TOUCHING + (ripple / height).max():
        raise ValueError(
            f"the front reaches the boundary within horizon={stepper.horizon:g}, with "
            f"sites={lattice.sites} at dx={lattice.dx:g}: raise `sites` or lower `horizon`"
        )


def _swing(run: Run, after: Array, rest: Array, height: Array, steps: Any) -> Array:
    """Return the scale of each field with equal ends: its own range, if its tail is felt.

    A field at rest holds only noise, or a solver's probe, which reaches the boundary but is no
    tail. No size tells the two apart in all units, so the tail is taken away to see.
    """
    swing = abs(after - rest[..., :1]).max(axis=(0, -1))[:, None]
    tails = np.where(steps, 0, after[..., :: after.shape[-1] - 1] - rest)
    if (abs(tails) > _TOUCHING * swing).any():
        without = after - np.linspace(tails[..., 0], tails[..., 1], after.shape[-1], axis=-1)
        if (steps * abs(run(after) - run(without)) / height).max() > _FELT:
            return np.where(swing > 0, swing, np.inf)
    return np.full_like(swing, np.inf)
