"""What every lattice shares: its sites, its front, and a checked, interruptible `evolve`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from tqdm import tqdm

from .. import checks
from ..checks import Array
from ..overrides import require_same
from .ends import Ends, cells_behind, columns, continuum_front, extent, require_step
from .stability import require_rest

# Compiled code does not see Ctrl-C, so it returns to Python after this many values times steps.
_BURST = 5_000_000
_ASTRAY = 0.1  # of a state's range: an overshoot, or one step's error, that counts
_NUDGE = 1e-3  # of the way between the ends: small enough to act linearly


class BaseLattice(ABC):
    """A row of `sites` units, `dx` apart, with no flux through either end."""

    dx: float
    sites: int
    dt: float
    ends: Ends
    reach: int
    parameters: Mapping[str, float]

    @abstractmethod
    def _advance(self, states: Array, steps: int, dt: float, start: float) -> None:
        """Take `steps` steps in place, from the time `start`."""

    @abstractmethod
    def _rates(self, padded: Array, time: float) -> Array:
        """Return du/dt of states that have `reach` mirrored sites added at each end."""

    def _set(self, **fields: Any) -> None:
        self.__dict__.update(fields)

    def _validate(self) -> None:
        self._set(
            dx=checks.positive("dx", self.dx),
            dt=checks.positive("dt", self.dt),
            sites=checks.count("sites", self.sites, max(2, self.reach), checks.MAX_SITES),
        )

    def replace(self, **changes: float) -> Self:
        """Return a copy with another `dx`, `sites`, `dt`, or value of a named parameter.

        If that moves the two steady states, the copy's `ends` follow them. If one of them
        vanishes, the copy can still be evolved, and whatever needs a front says what happened.
        """
        known = ["dx", "sites", "dt", *self.parameters]
        for name in changes:
            if name not in known:
                raise ValueError(f"parameter must be one of {known}, not {name!r}")
        return self._with(changes)

    def _with(self, changes: Mapping[str, Any]) -> Self:
        twin = object.__new__(type(self))
        twin._set(**{**vars(self), **changes})
        twin._validate()
        return twin

    @property
    def _values_by_name(self) -> dict[str, float]:
        """Everything that the differential equation depends on."""
        return {"dx": self.dx, **self.parameters}

    @property
    def _shape(self) -> tuple[int, ...]:
        """The shape of one state."""
        left = self.ends[0]
        return (len(left), self.sites) if isinstance(left, tuple) else (self.sites,)

    def _states(self, states: ArrayLike) -> Array:
        given, shape = checks.array("states", states, self.sites), self._shape
        if given.shape[-len(shape) :] != shape:
            raise ValueError(
                f"states must have shape (..., {shape[0]}, {shape[-1]}), for fields and sites, "
                f"but has shape {given.shape}"
            )
        return given

    @property
    def x(self) -> Array:
        """The positions of the sites, x = ℓΔx."""
        return self.dx * np.arange(self.sites, dtype=float)

    def front(self) -> Array:
        """Return the continuum front ½(1 − tanh(x/2)), sampled around the lattice's middle."""
        return continuum_front(self.x - self.dx * (self.sites - 1) / 2, self.ends)

    def position(self, states: ArrayLike) -> Array:
        """Return where the front of each state is: the x of a sharp step with the same sum.

        With several fields it is the mean over those whose two ends differ.
        """
        return self.dx * cells_behind(self._states(states), self.ends)

    def derivative(self, states: ArrayLike, time: float = 0.0) -> Array:
        """Return du/dt of the differential equation, which `evolve` approximates."""
        require_same(self, "kinetics", unless=("derivative", "evolve"))
        return self._derivative(self._states(states), time)

    def _derivative(self, u: Array, time: float = 0.0) -> Array:
        """`derivative` without the checks, and so for any number of sites."""
        left, right = u[..., self.reach - 1 :: -1], u[..., : -self.reach - 1 : -1]
        return self._rates(np.concatenate([left, u, right], axis=-1), time)

    def evolve(self, states: ArrayLike, duration: float) -> Array:
        """Return `states`, of shape (..., sites) or (..., fields, sites), a time `duration` later.

        The steps are equal and no longer than `dt`, so `duration` is reached exactly.
        """
        require_same(self, "kinetics", "derivative", unless=("evolve",))
        given = self._states(states)
        steps, dt = checks.time_steps(duration, self.dt, given.size)
        u = np.array(given, order="C").reshape(-1, *self._shape)
        burst = max(1, _BURST // max(u.size, 8 * math.prod(self._shape)))
        starts: Any = range(0, steps, burst)
        if len(starts) > 1:
            starts = tqdm(starts, desc="evolve", unit=" bursts", delay=2, leave=False)
        for done in starts:
            with np.errstate(all="ignore"):
                self._advance(u, min(burst, steps - done), dt, done * dt)
            if self._blown_up(given, u, dt, min(done + burst, steps) * dt):
                raise ValueError(
                    f"the run blew up before t={min(done + burst, steps) * dt:g}, at "
                    f"dt={self.dt:g} and dx={self.dx:g}: lower dt, or start nearer the end "
                    f"states {self.ends}"
                )
        return u.reshape(given.shape)

    def _blown_up(self, given: Array, u: Array, dt: float, time: float) -> bool:
        """Return whether `u` has left the range of the start and the ends by the scheme's doing."""
        least, most = float(u.min(initial=np.inf)), float(u.max(initial=-np.inf))
        low, high = extent(self.ends)
        if not math.isfinite(most - least):
            return bool(u.size)
        if max(low - least, most - high) <= _ASTRAY * (high - low):
            return False
        low, high = min(low, given.min()), max(high, given.max())
        overshoot = max(low - least, most - high)
        if overshoot <= _ASTRAY * (high - low):
            return False
        if overshoot > high - low:  # the equation itself may lead there, if the step is accurate
            allowed = _ASTRAY * (max(high, most) - min(low, least))
            return not abs(self._step_error(u, dt, time)).max() <= allowed
        # A stable step can ring this much on rough data, so see if it is stable at the two ends.
        ends = columns(self.ends).repeat(self.sites, axis=-1)
        nudge = _NUDGE * (ends[::-1] - ends)
        change = self._step_error(ends + nudge, dt, time) - self._step_error(ends, dt, time)
        return bool(abs(change).max() > abs(nudge).max())

    def _step_error(self, u: Array, dt: float, time: float) -> Array:
        """Return how one step from `u` differs from two of half its length."""
        one, two = u.copy(), u.copy()
        with np.errstate(all="ignore"):
            self._advance(one, 1, dt, time)
            self._advance(two, 2, dt / 2, time)
            return one - two

    def _require_front(self) -> None:
        """Refuse a lattice whose `ends` are not different, at rest and stable."""
        require_step(self.ends)
        named = ", ".join(f"{name}={value:.10g}" for name, value in self._values_by_name.items())
        require_rest(self._derivative, self.ends, self.reach, f" at {named}")
