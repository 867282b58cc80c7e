"""One lattice as a function of one parameter, whether it is ours or a black box."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import checks
from ..checks import Array
from .base import BaseLattice
from .ends import Ends, columns, ends_of, heights, state_shape
from .steady_states import follow, linearise

_NUDGE = 1e-4  # of the front's height: well above a black box's noise
_NEAR = 0.01  # relative: ends that stay put are checked again after this change of the parameter


def family(
    lattice: Any, name: str, horizon: float = 1.0, to: float | None = None
) -> tuple[float, Callable[[float], Any]]:
    """Return the lattice's own value of a parameter, and a maker of lattices with another.

    Their ends follow the parameter: those of a black box are found by runs of length `horizon`.
    The maker raises ValueError where an end has vanished or is unstable. A value `to` that no
    lattice can have at all is refused now.
    """
    if isinstance(lattice, BaseLattice):
        values = lattice._values_by_name
    elif dataclasses.is_dataclass(lattice):
        values = {f.name: getattr(lattice, f.name) for f in dataclasses.fields(lattice)}
    else:
        raise TypeError(
            f"to vary {name!r}, the lattice must be a dataclass with that field, "
            f"not {lattice!r:.80}"
        )
    if not isinstance(name, str) or name not in values:
        raise ValueError(f"parameter must be one of {list(values)}, not {name!r}")
    start = checks.real(f"lattice.{name}", values[name])
    if not isinstance(lattice, BaseLattice):
        dataclasses.replace(lattice, **{name: start if to is None else to})
        return start, _BlackBoxes(lattice, name, horizon)
    lattice._with({} if to is None else {name: to})

    def make(value: float) -> BaseLattice:
        twin = lattice.replace(**{name: value})
        twin._require_front()
        return twin

    return start, make


class _BlackBoxes:
    """Makes copies of a dataclass with another value of one field, and the ends that go with it."""

    def __init__(self, lattice: Any, name: str, horizon: float) -> None:
        self.lattice, self.name, self.horizon = lattice, name, horizon
        self.start, self.ends = float(getattr(lattice, name)), ends_of(lattice)
        self.known = self.start, self.ends  # the last value at which the ends were found
        try:
            drift = self._drift(self.start, columns(self.ends)) / heights(self.ends)
        except Exception:  # a legacy code may run nothing but a front
            drift = np.array(np.inf)
        self.steady = bool(abs(drift).max() < 1e-5)

    def __call__(self, value: float) -> Any:
        twin = self._at(value)
        last, ends = self.known
        stays_put = ends == self.ends and abs(last - self.start) > _NEAR / 10 * abs(last)
        if not self.steady or (stays_put and abs(value - last) < _NEAR * abs(last)):
            return twin
        if (own := ends_of(twin)) != self.ends:  # it works them out itself
            self._require_stable(value, own)
            return twin
        path = {self.name: last}, {self.name: value}
        ends = follow(lambda at, levels: self._drift(at[self.name], levels), ends, *path, _NUDGE)
        self._require_stable(value, ends)
        self.known = value, ends
        return twin if ends == self.ends else self._with_ends(twin, ends)

    def _at(self, value: float) -> Any:
        return dataclasses.replace(self.lattice, **{self.name: value})

    def _drift(self, value: float, levels: Array) -> Array:
        """Return how far uniform states move in one horizon, each read on its own side."""
        shape = state_shape(self.lattice)
        states = levels.repeat(shape[-1], axis=-1).reshape(-1, *shape)
        after = np.asarray(self._at(value).evolve(states, self.horizon), dtype=float)
        read = np.empty((len(states), *shape[:-1]))
        read[::2], read[1::2] = (
            after[::2, ..., shape[-1] // 4],
            after[1::2, ..., -1 - shape[-1] // 4],
        )
        return read.reshape(levels.shape) - levels

    def _require_stable(self, value: float, ends: Ends) -> None:
        jacobians = linearise(lambda levels: self._drift(value, levels), ends, _NUDGE)[1]
        growth = abs(1 + np.linalg.eigvals(jacobians)).max(axis=1)
        if growth.max() > 1 + 10 * _NUDGE:
            side = int(growth.argmax())
            raise ValueError(
                f"the {('left', 'right')[side]} end state {ends[side]} is unstable at "
                f"{self.name}={value:.10g}, so no front joins these ends"
            )

    def _with_ends(self, twin: Any, ends: Ends) -> Any:
        if any(f.name == "ends" and f.init for f in dataclasses.fields(twin)):
            return dataclasses.replace(twin, ends=ends)
        try:
            object.__setattr__(twin, "ends", ends)
        except AttributeError:
            raise ValueError(
                f"{self.name} moves the ends to {ends}, so `ends` must be a field of the "
                "dataclass, or a property that follows it"
            ) from None
        return twin
