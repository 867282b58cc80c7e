"""What both steppers ask of the detailed model, and the checks on each of its runs."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..lattices.base import BaseLattice
from ..lattices.ends import Ends, ends_of, heights, state_shape, stepping

Rest = tuple[Array, Array]  # the two end states, on the last axis, and the scale of each field

_TOUCHING = 1e-3  # of the front's height: a tail this large at the boundary changes the speed
_FELT = 1e-5  # of that height: the effect of another field's tail that is too much


def checked_run(lattice: Any, horizon: float, copies: int, least: int) -> tuple[float, int]:
    """Check a stepper's arguments. Return `horizon`, and `copies`, which is `least` or more."""
    if not all(hasattr(lattice, name) for name in ("dx", "sites", "evolve")):
        raise TypeError(
            f"lattice must have dx, sites and evolve(states, duration), not {lattice!r:.80}"
        )
    checks.positive("lattice.dx", lattice.dx)
    checks.count("lattice.sites", lattice.sites, 4, checks.MAX_SITES)
    values = int(np.prod(state_shape(lattice)))
    horizon = checks.positive("horizon", horizon)
    copies = checks.count("copies", copies, least, checks.MAX_VALUES // values)
    if isinstance(lattice, BaseLattice):
        checks.time_steps(horizon, lattice.dt, values * copies)
        if stepping(ends_of(lattice)).any():
            lattice._require_front()
    return horizon, copies


def rest_of(ends: Ends) -> Rest:
    return np.array(ends, dtype=float).T, heights(ends)


def shaped(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    """Return `values` as a finite array of exactly this shape."""
    values = checks.array(name, values)
    if values.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, but has shape {values.shape}")
    return values


def run(lattice: Any, states: Array, horizon: float) -> Array:
    """Return `states` a horizon later. A legacy code may overwrite its input."""
    after = lattice.evolve(states.copy(), horizon)
    return shaped("the result of lattice.evolve", after, states.shape)


def require_room(
    lattice: Any, horizon: float, after: Array, rest: Array, height: Array, lifted: Array | None
) -> None:
    """Refuse a run that felt the boundary, since its result would be wrong.

    `rest` and `height` are a `Rest`. `lifted` is the start of the run, if it may hold the
    ripples of a Fourier shift.
    """
    edges = after[..., :: after.shape[-1] - 1]
    span = np.ptp(rest, axis=-1, keepdims=True)
    steps = stepping(ends_of(lattice))[..., None] & (span > 0)
    if steps.any() and not steps.all():
        height = np.where(steps, height, _swing(lattice, horizon, after, rest, height, steps))
    gap = abs(edges - rest) / height
    if gap.max() <= _TOUCHING:
        return
    outside = abs(edges - rest.mean(axis=-1, keepdims=True)) - span / 2
    if (steps * outside / height).max() > 0.25:
        raise ValueError(
            f"the lattice left its ends {ends_of(lattice)}, for {edges[0].T.round(3).tolist()}: "
            "give it ends=(left, right) if it has others, or else lower its time step"
        )
    # Ripples from the lift, or an offset in the profile, outlast a short horizon. Neither is a
    # front.
    ripple = 0.0
    if lifted is not None:
        ripple = (abs(np.diff([lifted[..., :4], lifted[..., -4:]], 2)) / height).max()
    inward = after.shape[-1] // 4
    slope = abs(edges - after[..., [inward, -1 - inward]]) / height
    if gap.max() > 0.5 or np.minimum(gap, slope).max() > _TOUCHING + ripple:
        raise ValueError(
            f"the front reaches the boundary within horizon={horizon:g}, with "
            f"sites={lattice.sites} at dx={lattice.dx:g}: raise `sites` or lower `horizon`"
        )


def _swing(
    lattice: Any, horizon: float, after: Array, rest: Array, height: Array, steps: Any
) -> Array:
    """Return the scale of each field with equal ends: its own range, if its tail is felt.

    A field at rest holds only noise, or a solver's probe, which reaches the boundary but is no
    tail. No size tells the two apart in all units, so the tail is taken away to see.
    """
    axes = (0, after.ndim - 1)
    swing = abs(after - rest[..., :1]).max(axis=axes)[:, None]
    tails = np.where(steps, 0, after[..., :: after.shape[-1] - 1] - rest)
    if (abs(tails) > _TOUCHING * swing).any():
        without = after - np.linspace(tails[..., 0], tails[..., 1], after.shape[-1], axis=-1)
        effect = run(lattice, after, horizon) - run(lattice, without, horizon)
        if (steps * abs(effect) / height).max() > _FELT:
            return np.where(swing > 0, swing, np.inf)
    return np.full_like(swing, np.inf)
