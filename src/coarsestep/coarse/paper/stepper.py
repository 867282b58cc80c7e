"""The coarse time stepper: lift, evolve, restrict and pin."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import checks
from ...checks import Array
from ...lattices.ends import (
    columns,
    continuum_front,
    heights,
    require_step,
    state_shape,
    stepping,
)
from ...overrides import replaced
from ..base import Stepper
from ..boundary import Rest, require_room
from . import fourier


@dataclass(frozen=True)
class CoarseStepper(Stepper):
    """The time-T map of an effective equation that is never written down.

    The numbers in its methods' notes are those of the equations in Chapter 3 of the book.

    To change the method, subclass it and replace a stage, as Chapter 20 does. All that takes a
    stepper then uses yours. A subclass may add arguments: make it a frozen dataclass, or keep
    each as an attribute of the same name, since a branch makes the stepper anew at each point.

    A profile has shape (nodes,), or (fields, nodes) if the lattice's ends are sequences. `lift`,
    `evolve` and `restrict` also take one with equal ends, such as a single peak. The other
    methods need a front, whose position is the mean over the fields that it changes.

    Parameters
    ----------
    lattice
        The detailed model: anything with `dx`, `sites` and ``evolve(states, duration)``, and
        with ``ends = (left, right)`` unless its front joins 1 to 0.
    horizon : float
        The reporting horizon T.
    copies : int
        The number N_c of shifted copies.
    nodes : int, optional
        The number M of coarse values, N at most. By default it is N.
    phase : float
        How far right of the lattice's middle `pin` puts the front, in cells.

    Examples
    --------
    >>> stepper = cs.CoarseStepper(cs.Nagumo(dx=2.0), horizon=32, copies=5)
    >>> v = stepper.front()
    >>> for _ in range(6):
    ...     v, speed = stepper.step(v)
    >>> print(f"{speed:.6f}")
    0.073328
    """

    nodes: int = None  # type: ignore[assignment]  # None becomes N
    _: KW_ONLY
    phase: float = 0.0

    def step(self, v: ArrayLike) -> tuple[Array, float]:
        """Apply the map G = 𝒫ℳ𝒯μ of (3.19). Return G(v), and the coarse speed σ/T of (3.20)."""
        v = self._front(v)
        lifted = self._copies_from("lift", self.lift(v))
        evolved = self._copies_from("evolve", self.evolve(lifted))
        restricted = self._profile_from("restrict", self.restrict(evolved))
        pinned, sigma = self._pair_from_pin(self.pin(restricted))
        # The last two terms cancel at a fixed point, and otherwise allow for a start off centre.
        return pinned, (sigma + self._place(pinned) - self._place(v)) / self.horizon

    def lift(self, v: ArrayLike) -> Array:
        """Sample the profile `v` on N_c lattices, each shifted Δx/N_c further: μ of (3.4)."""
        v = checks.shaped("v", v, self._shape, self.nodes)
        return self._shifted(self._resampled(v, self.lattice.sites), self._offsets)

    def evolve(self, states: ArrayLike) -> Array:
        """Run every copy on the detailed lattice for the horizon: 𝒯 of (3.5)."""
        before = self._copies_from("", states)
        return self._evolve(before, self._beside(before) if self._is_pulse(before) else None, True)

    def restrict(self, states: ArrayLike) -> Array:
        """Shift every copy back, and average them: ℳ of (3.6)."""
        back = self._shifted(self._copies_from("", states), -self._offsets)
        return self._resampled(back.sum(axis=0) / self.copies, self.nodes)

    def pin(self, v: ArrayLike) -> tuple[Array, float]:
        """Shift the front of `v` to the middle: 𝒫. Return it, and the shift σ of (3.18)."""
        v = self._front(v)
        sigma = self._fitted(v)
        return self._shifted(v, np.array(sigma)), sigma

    def shift_by(self, v: ArrayLike, distance: ArrayLike) -> Array:
        """Return v(x + ξ), by the Fourier shift 𝒮 of (3.15). The other stages are built on it.

        Parameters
        ----------
        v : array_like
            A profile or a state of the lattice, or several along leading axes. Only the waves
            that a profile can hold are kept.
        distance : float or array_like
            The distance ξ, in units of x and not in cells. A positive one moves a front to the
            left. Several distances give a result each, or are paired with several `v`.
        """
        v, distance = checks.array("v", v), checks.array("distance", distance)
        fields = self._shape[:-1]
        leading, one = v.shape[: -1 - len(fields)], v.shape[-1 - len(fields) :]
        if one not in (shapes := {self._shape, (*fields, self.lattice.sites)}):
            raise ValueError(f"v must have a shape that ends in one of {shapes}, not {v.shape}")
        if leading and distance.shape not in ((), leading):
            raise ValueError(f"distance must have shape () or {leading}, not {distance.shape}")
        flat = self._flat_in(v)
        modes = self._read(v, flat)
        shares = distance[..., None] / self._length if fields else distance / self._length
        return self._sample(modes * fourier.shift(modes.shape[-1], shares), v.shape[-1], flat)

    def motion(self, v: ArrayLike) -> Array:
        """Return the distance that each copy of `v` travels within the horizon.

        Positions are found as `pin` finds them, so the mean is close to the coarse shift σ.
        """
        lifted = self._copies_from("lift", self.lift(self._front(v)))
        pairs = zip(lifted, self._copies_from("evolve", self.evolve(lifted)), strict=True)
        return np.array([self._place(after) - self._place(before) for before, after in pairs])

    def front(self) -> Array:
        """Return the continuum front at the grid points, where `pin` would put it."""
        require_step(self._ends)
        return continuum_front(self.y - self._centre * self._length, self._ends)

    @property
    def y(self) -> Array:
        """The positions of the profile's grid points, y = kΔy."""
        return np.arange(self.nodes, dtype=float) * (self._length / self.nodes)

    def __post_init__(self) -> None:
        self._validate(fewest=1)
        sites = int(self.lattice.sites)
        self.__dict__.update(
            nodes=sites if self.nodes is None else checks.count("nodes", self.nodes, 4, sites),
            phase=checks.real("phase", self.phase),
        )

    @cached_property
    def _levels(self) -> tuple[Array, Array, Array]:
        """The left end, the right end and the height of each field, as columns."""
        left, right = columns(self._ends)
        return left, right, heights(self._ends)

    @cached_property
    def _flat(self) -> fourier.Flat:
        """The fields whose ends are equal, if there are any."""
        flat = ~stepping(self._ends)[..., None]
        return flat if flat.any() else None

    @cached_property
    def _shape(self) -> tuple[int, ...]:
        return (*state_shape(self.lattice)[:-1], self.nodes)

    @property
    def _length(self) -> float:
        return float(self.lattice.sites * self.lattice.dx)

    @property
    def _centre(self) -> float:
        return float(0.5 + (self.phase - 0.5) / self.lattice.sites)

    @cached_property
    def _offsets(self) -> Array:
        return np.arange(self.copies) * (self.lattice.dx / self.copies)

    def _leg(self, u: Array, first: float, last: float) -> tuple[Array, float]:
        """Do the part of `step` between two shares of the horizon, for a pinned profile.

        At either end of the horizon the state is a profile, and in between it is the copies.
        """
        if first:
            states = u.reshape(self.copies, *self._shape[:-1], -1)
        else:
            states = self._copies_from("lift", self.lift(self._front(u.reshape(self._shape))))
        after = self._run(states, last - first)
        if last < 1:
            return after, np.nan
        require_room(self, self._run, after, *self._rest, states)
        restricted = self._profile_from("restrict", self.restrict(after))
        pinned, sigma = self._pair_from_pin(self.pin(restricted))
        return pinned, sigma / self.horizon

    def _copies_from(self, stage: str, states: ArrayLike) -> Array:
        return checks.shaped(
            f"the copies from {stage}" if stage else "states",
            states,
            (self.copies, *self._shape[:-1], self.lattice.sites),
        )

    def _profile_from(self, stage: str, result: Any) -> Array:
        return checks.shaped(f"the profile from {stage}", result, self._shape)

    def _pair_from_pin(self, result: Any) -> tuple[Array, float]:
        if not isinstance(result, tuple | list) or len(result) != 2:
            raise TypeError(f"pin must return a profile and its shift σ, not {result!r:.80}")
        return self._profile_from("pin", result[0]), checks.real("the shift from pin", result[1])

    def _shifted(self, v: Array, distance: Array) -> Array:
        shape = *distance.shape, *v.shape[-len(self._shape) :]
        return checks.shaped("the result from shift_by", self.shift_by(v, distance), shape)

    def _front(self, v: ArrayLike) -> Array:
        """Return `v`, unless it fails to join the lattice's two ends."""
        v = checks.shaped("v", v, self._shape, self.nodes)
        if self._flat is not None:
            require_step(self._ends)
        if self._astray(v):
            pulse = ". Only lift, evolve and restrict take a pulse" if self._is_pulse(v) else ""
            raise ValueError(
                f"the profile v must be a front between the lattice's ends, from {self._ends[0]} "
                f"to {self._ends[1]}, but it runs from {v[..., 0].round(3).tolist()} to "
                f"{v[..., -1].round(3).tolist()}{pulse}"
            )
        return v

    def _astray(self, values: Array) -> bool:
        """Whether an edge of `values` is far from its end, in a field that the front changes."""
        (left, right), last = self._ends, values.shape[-1] - 1
        if len(self._shape) == 1 and self._flat is None:  # a step asks six times, so spare NumPy
            half, edges = abs(left - right) / 2, values.reshape(-1, last + 1)[:, ::last].tolist()
            return any(abs(a - left) >= half or abs(b - right) >= half for a, b in edges)
        astray = abs(values[..., ::last] - self._rest[0]) >= self._rest[1] / 2
        return bool((astray if self._flat is None else astray & ~self._flat).any())

    def _is_pulse(self, values: Array) -> bool:
        """Whether `values` are no front, and no field takes half of the lattice's step."""
        if not self._astray(values):
            return self._flat is not None and bool(self._flat.all())
        level = abs(values[..., :1] - values[..., -1:]) < self._levels[2] / 2
        return bool((level if self._flat is None else level | self._flat).all())

    def _flat_in(self, values: Array) -> fourier.Flat:
        return np.array([True]) if self._is_pulse(values) else self._flat

    def _beside(self, pulses: Array) -> Rest:
        """Return the end state that `pulses` stand on, and their scale."""
        left, right, height = self._levels
        level = min(left, right, key=lambda end: abs(pulses[..., :1] - end).max())
        if not stepping(self._ends).any():
            swing = abs(pulses - level).max(axis=(0, -1))[..., None]
            height = np.where(swing > 0, swing, swing.max() or 1)
        return level.repeat(2, axis=-1), height

    def _read(self, values: Array, flat: fourier.Flat) -> fourier.Modes:
        """Return the modes that the grid can shift, which leaves out the zigzag."""
        return fourier.analyse(values, self._levels[0], (self.nodes + 1) // 2, flat)

    def _sample(self, modes: fourier.Modes, points: int, flat: fourier.Flat) -> Array:
        return fourier.synthesise(modes, self._levels[0], points, flat)

    def _resampled(self, values: Array, points: int) -> Array:
        """Return `values` on a grid of so many `points`, which matters only if M < N."""
        if values.shape[-1] == points:
            return values
        flat = self._flat_in(values)
        return self._sample(self._read(values, flat), points, flat)

    def _fitted(self, values: Array) -> float:
        """Return how far right of the middle a front is, by the template fit (3.18)."""
        offsets = fourier.offset(values, self._centre, *self._rest[0].T)
        if values.ndim > 1:
            offsets = offsets.mean(where=True if self._flat is None else ~self._flat[:, 0])
        return float(offsets) * self._length

    def _place(self, values: Array) -> float:
        """Return the shift that `pin` would give a profile or a copy."""
        if replaced(self, "pin"):
            return self._pair_from_pin(self.pin(self._resampled(values, self.nodes)))[1]
        return self._fitted(values)
