"""Follow a lattice's end states as a parameter moves them."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..checks import Array
from .ends import Ends, checked_ends, columns, heights, stepping
from .stability import inward

Values = dict[str, float]  # of the parameters, by name
# How uniform states change at such values. It takes and returns columns, of shape
# (..., 2, [fields,] 1): one for the left end and one for the right.
Drift = Callable[[Values, Array], Array]

_LEAP = 0.1  # of an end's scale: a longer move in one step could land on another steady state
_SHORTEST = 1e-8  # of the way: an end that cannot be followed this far has vanished
_NOISE = 1e-5  # of an end's scale: a correction that stalls below this is the model's own noise


def linearise(
    drift: Callable[[Array], Array], ends: Ends, nudge: float
) -> tuple[Array, Array, Array]:
    """Return the drift at both ends, its Jacobian at each, and the unit of each field in those."""
    levels = columns(ends)
    sizes = np.maximum(heights(ends), np.maximum(abs(levels) / 10, heights(ends).max() * 1e-3))
    units = (np.sign([inward(ends, 0), inward(ends, 1)]) * sizes).reshape(2, -1)
    fields = units.shape[1]
    steps = np.eye(fields + 1, fields, -1)[:, None] * nudge * units
    values = drift(levels + steps.reshape(-1, *levels.shape)).reshape(-1, 2, fields) / units
    return values[0], (values[1:] - values[0]).transpose(1, 2, 0) / nudge, units


def _correct(drift: Callable[[Array], Array], goal: Array, ends: Ends, nudge: float) -> Ends | int:
    """Solve drift = `goal` from `ends` by Newton's method, or return the side that strays."""
    allowed = np.full(2, _LEAP)
    while True:
        values, jacobians, units = linearise(lambda u: drift(u) - goal, ends, nudge)
        finite = np.isfinite(jacobians).all(axis=(1, 2))
        if not finite.all():
            return int(finite.argmin())
        changes = (np.linalg.pinv(jacobians, 1e-9) @ values[..., None])[..., 0]
        sizes = abs(changes).max(axis=1)
        going = (sizes < allowed) & (sizes > 1e-14)
        if (strayed := ~going & (sizes > _NOISE)).any():
            return int(strayed.argmax())
        if not going.any():
            return ends
        allowed = np.where(going, sizes / 3, 0)
        ends = checked_ends(ends - (changes * units * going[:, None]).reshape(np.shape(ends)))


def follow(drift: Drift, ends: Ends, start: Values, to: Values, nudge: float = 1e-7) -> Ends:
    """Return the steady states at `to` that are joined to `ends` at `start`, or raise ValueError.

    Whatever error `ends` has is carried along, so the result is continuous in the parameters.
    """

    def at(way: float) -> Values:
        return to if way == 1 else {k: start[k] + way * (to[k] - start[k]) for k in to}

    given, error = ends, drift(start, columns(ends))
    way, step = 0.0, 1.0
    while way < 1:
        ahead = min(1.0, way + step)
        found = _correct(partial(drift, at(ahead)), error, ends, nudge)
        if not isinstance(found, int):
            way, ends, step = ahead, found, 1.5 * step
        elif (step := (ahead - way) / 2) < _SHORTEST:
            near, asked = (
                ", ".join(f"{k}={values[k]:.{digits}g}" for k in to if to[k] != start[k])
                for values, digits in ((at(way), 5), (to, 10))
            )
            raise ValueError(
                f"the {('left', 'right')[found]} end state vanishes near {near}, so there is no "
                f"front between these ends at {asked}"
            )
    # Rounding must not move what stayed put, nor part two ends that were equal.
    scale = heights(given)[..., 0]
    left, right = np.where(abs(np.subtract(ends, given)) < 1e-14 * scale, given, ends)
    equal = ~stepping(given) & (abs(left - right) < 1e-9 * scale)
    return checked_ends([left, np.where(equal, left, right)])
