"""What both steppers share: the detailed lattice, its runs, and the search for a fixed point."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from typing import Any, ClassVar, Self

import numpy as np

from .. import checks
from ..checks import Array
from ..lattices.base import BaseLattice
from ..lattices.ends import Ends, ends_of, heights, stepping
from ..solvers.fixed import FixedPoint, fixed_point
from .boundary import Rest, require_room

UNSTABLE = (
    "the front with speed {:.4g} is unstable: a step magnifies a disturbance {:.3g} times, so a "
    "simulation would leave it. To find a stable front, disturb this one, apply `step` until it "
    "settles, and pass that as `guess`"
)


@lru_cache(16)
def _arguments(kind: Any) -> list[str]:
    """Return the names that a stepper's class is called with, be it a dataclass or not."""
    named = inspect.signature(kind).parameters
    passed_on = any(argument.kind is argument.VAR_KEYWORD for argument in named.values())
    return [*named, *(field.name for field in fields(kind) if field.init and passed_on)]


@dataclass(frozen=True)
class Stepper:
    """A map that runs `copies` of a `lattice` for the time `horizon`."""

    lattice: Any
    horizon: float
    copies: int
    step: ClassVar[
        Callable[..., tuple[Array, Any]]
    ]  # the new state, and how far the front has moved
    front: ClassVar[Callable[..., Array]]  # a state to start from

    def _validate(self, fewest: int) -> None:
        lattice = self.lattice
        if not all(hasattr(lattice, name) for name in ("dx", "sites", "evolve")):
            raise TypeError(
                f"lattice must have dx, sites and evolve(states, duration), not {lattice!r:.80}"
            )
        checks.positive("lattice.dx", lattice.dx)
        checks.count("lattice.sites", lattice.sites, 4, checks.MAX_SITES)
        values = np.size(self._ends[0]) * int(lattice.sites)
        self.__dict__.update(
            horizon=checks.positive("horizon", self.horizon),
            copies=checks.count("copies", self.copies, fewest, checks.MAX_VALUES // values),
        )
        if isinstance(lattice, BaseLattice):
            checks.time_steps(self.horizon, lattice.dt, values * self.copies)
            if stepping(self._ends).any():
                lattice._require_front()

    def _with(self, **changes: Any) -> Self:
        """Return this stepper made anew, with `changes`. A subclass keeps its own arguments."""
        kind: Any = type(self)
        return kind(**{n: vars(self)[n] for n in _arguments(kind) if n in vars(self)} | changes)

    @cached_property
    def _ends(self) -> Ends:
        return ends_of(self.lattice)

    @cached_property
    def _rest(self) -> Rest:
        return np.array(self._ends, dtype=float).T, heights(self._ends)

    def _evolve(self, states: Array, rest: Rest | None = None, lifted: bool = False) -> Array:
        """Return `states` a horizon later (3.5), unless they have felt the boundary."""
        after = self._run(states)
        require_room(self, self._run, after, *(rest or self._rest), states if lifted else None)
        return after

    def _run(self, states: Array, share: float = 1.0) -> Array:
        """Run `states` for a `share` of the horizon. A legacy code may overwrite its input."""
        after = self.lattice.evolve(states.copy(), share * self.horizon)
        return checks.shaped("the result of lattice.evolve", after, states.shape)

    @property
    def _own(self) -> bool:
        """Whether the stepper and its lattice are the package's, which call no integrator."""
        return all(type(it).__module__.startswith("coarsestep.") for it in (self, self.lattice))

    def _settle(
        self, guess: Array | None, relax: int, tol: float, multipliers: int
    ) -> tuple[FixedPoint, Any, int]:
        """Return the fixed point, how far its front moves, and the number of steps taken.

        With no `guess`, it starts from `front` after `relax` plain steps.
        """
        steps, last = 0, (np.empty(0), None)

        def step(state: Array) -> Array:
            nonlocal steps, last
            steps += 1
            image, moved = self.step(state)
            last = state, moved
            return image

        vars(step)["_own"] = self._own
        if guess is None:
            guess = self.front()
            for _ in range(relax):
                guess = step(guess)
        point = fixed_point(step, guess, tol, multipliers=multipliers)
        if not np.array_equal(last[0], point.state):
            step(point.state)
        return point, last[1], steps
