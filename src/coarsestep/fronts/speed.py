"""The true mean speed of a front, from the differential equation itself."""

import warnings
from functools import singledispatch
from typing import Any

from ..errors import ConvergenceError
from ..lattices.base import BaseLattice
from .steady import stable_front
from .window import Window

_ALIKE = 1e-3  # relative: closer speeds are taken for one
_PATIENCE = 20_000  # time steps for a second start, which may swing for long about a node


@singledispatch
def front_speed(model: Any) -> float:
    """Return the true mean speed of the front: positive to the right, and 0.0 when pinned.

    For a lattice this is Δx over the time τ between one site and the next passing halfway. It
    is good to 1e-6, and belongs to the differential equation on an endless lattice, so `dt`
    plays no part. For `PadeA` and `PadeB`, see their own notes on accuracy.

    Inertia or an inhibitor can let fronts of different speeds coexist. The result is then that
    of a run from `front`, which lies between two sites if `sites` is even, and on one if it is
    odd. A warning names the speeds that were found. Otherwise `sites` plays no part.

    Raises
    ------
    ValueError
        If the front splits in two, at a third stable state, or if only rounding moves it.

    Notes
    -----
    * Where fronts can run either way, it reports the one that a slightly lopsided start leads to.
      It tries only a few starts, so it can miss a coexisting front that needs a hard push.
    * If the front splits, the error names the third state. Give that as one of the `ends`, and
      study each part alone.
    * It gives up after two million steps of its integrator. A front whose rates are all below about
      1e-10 of the lattice's fastest may count as standing.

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
    window = Window(model)
    on_site = window.settle(1e-8)
    if window.ordered:
        return on_site
    stands = not on_site or stable_front(model) is not None
    window = Window(model, 0.5)
    try:
        between = window.settle(_ALIKE, _PATIENCE)
    except ConvergenceError:
        between = 0.0 if stands else on_site
    else:
        between = on_site if _alike(between, on_site) else window.settle(1e-8)
    if _alike(between, on_site) and not (stands and on_site):
        return on_site
    speed = on_site if model.sites % 2 else between
    found = dict.fromkeys(f"{c:.4g}" for c in [on_site, between] + [0.0] * stands)
    warnings.warn(
        f"fronts with the speeds {' and '.join(found)} coexist, so the start decides. The result, "
        f"{speed:.4g}, is for `front()`. For another start, `evolve` it and read its `position`.",
        RuntimeWarning,
        stacklevel=3,
    )
    return speed


def _alike(one: float, other: float) -> bool:
    """Return whether two speeds are those of one front, or of its mirror image."""
    return abs(abs(one) - abs(other)) <= _ALIKE * abs(other)
