"""A user's map, made safe to call on trial states."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...checks import Array
from .precision import Precision

_BLOWN_UP = 1e100  # beyond this, norms overflow


class Rejected(Exception):
    """A trial did not work out, and a shorter one may. The message says why."""


class Undefined(Rejected):
    """The map has no value at the trial state."""


class Stalled(Rejected):
    """The map gives values, but no step along the branch can be made of them."""


class BlackBox:
    """The map F as a function of one flat vector x: the state, then the parameter if it has one.

    The map gets a copy of the state and its result is copied, so it may overwrite either.
    """

    def __init__(self, step: Callable[..., Any], shape: tuple[int, ...], tol: float) -> None:
        self.step, self.shape = step, shape
        self.unknowns = int(np.prod(shape))
        self.evaluations = 0
        self.precision = Precision(tol)
        self.totals = np.empty((0, self.unknowns))  # rows w for which w · F(u) = w · u
        # Where a symmetry makes the fixed points at one λ a family, steps are normal to these rows.
        self.family = np.empty((0, self.unknowns))
        # Such a step cannot remove a residual along these rows, and an exact symmetry leaves none.
        self.forces = np.empty((0, self.unknowns))

    @property
    def symmetries(self) -> int:
        return len(self.family)

    def __call__(self, x: Array) -> Array:
        self.evaluations += 1
        state = x[: self.unknowns].reshape(self.shape).copy()
        try:
            with np.errstate(all="ignore"):
                result = self.step(state, *x[self.unknowns :].tolist())
        except Exception as error:
            raise Undefined(f"the map raised {type(error).__name__}: {error}") from error
        try:
            image = np.asarray(result).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            raise TypeError(
                f"step must return the new state alone, as real numbers, not {result!r:.80}"
            ) from None
        if image.shape != self.shape:
            raise ValueError(
                f"step must return the shape it is given, {self.shape}, but returned {image.shape}"
            )
        if not abs(image).max() < _BLOWN_UP:
            raise Undefined("the map returned NaN, or blew up")
        return image.ravel()
