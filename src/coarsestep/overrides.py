"""Which public methods a user's subclass has replaced, and whether a call may ignore them."""

from functools import lru_cache
from typing import Any

import numpy as np

from .checks import Array

_ROUNDING = 1e-9  # relative: the same formula, written another way, is no further off
_PROBED = 1.0  # a time that any likely fixed step divides
_SLACK = 1e-3  # of the change in that time: the default tolerance of an adaptive integrator
_INSTEAD = (
    "For another equation use ReactionDiffusion or Lattice, or for a Padé model replace `symbol` "
    "and use `front_speed`. A lattice's own `evolve` is used by CoarseStepper and CircleStepper."
)


@lru_cache(32)
def _ours(kind: Any) -> Any:
    return next(base for base in kind.__mro__ if base.__module__.startswith("coarsestep."))


def replaced(thing: Any, *names: str) -> list[str]:
    """Return those of `names` that the class of `thing` does not take from the package."""
    kind, ours = thing.__class__, _ours(thing.__class__)
    return [n for n in names if hasattr(ours, n) and getattr(kind, n) is not getattr(ours, n)]


def refuse(thing: Any, name: str, instead: str = _INSTEAD) -> TypeError:
    """Return the error for a call that would bypass the method `name`."""
    return TypeError(
        f"this call would ignore {type(thing).__name__}.{name}, which differs from that of "
        f"{_ours(thing.__class__).__name__}. {instead}"
    )


def require_same(model: Any, *names: str, unless: tuple[str, ...] = ()) -> None:
    """Refuse a `model` on which one of these methods says something new.

    One that only logs its calls, or solves the same equation by another scheme, passes. So does
    one that has replaced a method in `unless` too, and may be building on ours.
    """
    for name in [] if replaced(model, *unless) else replaced(model, *names):
        front: Array = model.front()
        # A rough state with values all the way from one end to the other.
        mix = np.arange(front.shape[-1]) * (5**0.5 - 1) / 2 % 1
        probe: tuple[Any, ...] = (front[..., :1] * mix + front[..., -1:] * (1 - mix),)
        probe = {"evolve": (front, _PROBED), "symbol": (np.geomspace(0.01, 100),)}.get(name, probe)
        ours = getattr(_ours(model.__class__), name)(model, *probe)
        allowed = _ROUNDING * abs(ours).max()
        if name == "evolve":  # twice the error of Euler's method, the crudest of schemes
            bend = abs(model._derivative(ours) - model._derivative(front)).max()
            allowed += (model.dt or model._step) * bend + _SLACK * abs(ours - front).max()
        if not abs(getattr(model, name)(*probe) - ours).max() <= allowed:
            raise refuse(model, name)
