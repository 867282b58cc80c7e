"""The true mean speed of a front, from the differential equation itself."""

from functools import singledispatch
from typing import Any

from ..lattices.base import BaseLattice
from .window import Window


@singledispatch
def front_speed(model: Any) -> float:
    """Return the true mean speed of the front: positive to the right, and 0.0 when pinned.

    For a lattice this is Δx over the time τ between one site and the next passing halfway. It
    is good to 1e-6, and belongs to the differential equation on an endless lattice, so `sites`
    and `dt` play no part. The run starts from `front`, which matters if inertia lets a moving
    front and a standing one coexist. For `PadeA` and `PadeB`, see their own notes on accuracy.

    Examples
    --------
    >>> print(f"{cs.front_speed(cs.Nagumo(dx=2.0)):.6f}")
    0.071735
    >>> cs.front_speed(cs.Nagumo(dx=2.3))
    0.0
    """
    raise TypeError(
        f"model must be one of this package's lattices or Padé models, not {model!r:.80}"
    )


@front_speed.register
def _(model: BaseLattice) -> float:
    return Window(model).settle(1e-8)
