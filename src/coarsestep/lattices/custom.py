"""Lattices made from a user's own function."""

import keyword
import math
import pickle
import warnings
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from .. import checks
from ..checks import Array
from . import kernel
from .base import BaseLattice
from .calling import ComplexRate, extended, one_field, several_fields
from .compiler import Compiled, Key, compile_function, recall
from .ends import Ends, checked_ends, columns, heights, stepping
from .follow import Vanished, follow
from .nagumo import diffusion
from .rest import LATER, at_rest, uniform_rates
from .snapshot import Snapshot, loads

_SINGLE = 1e-6  # a function compiled for single precision is compiled anew for double


class Parameters(Mapping[str, float]):
    """Named numbers that cannot be changed, and that can be hashed and pickled."""

    def __init__(self, given: Mapping[str, float]) -> None:
        if not isinstance(given, Mapping):
            raise TypeError(f"parameters must be a dict of names and numbers, not {given!r}")
        for name in given:
            usable = isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)
            if not usable or name in ("dx", "sites", "dt"):
                raise ValueError(
                    f"parameters must have Python names other than dx, sites and dt, not {name!r}"
                )
        self._values = {k: checks.real(f"parameters[{k!r}]", v) for k, v in given.items()}

    def __getitem__(self, name: str) -> float:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self._values.items()))

    def __repr__(self) -> str:
        return repr(self._values)


def _restore(kind: "type[CustomLattice]", arguments: bytes) -> BaseLattice:
    """Load a pickle of version 0.1, which names this function."""
    lattice = object.__new__(kind)
    lattice._set(**loads(arguments))
    lattice._validate()
    lattice._freeze()
    return lattice


class CustomLattice(BaseLattice):
    """A lattice that runs its own copy of a user's function: compiled if Numba can."""

    _name: ClassVar[str]  # of the argument that holds the function
    _snapshot: Snapshot
    _function: Callable[..., Any]  # the copy that runs, which nobody else holds
    _compiled: Compiled | None
    _scalar: bool  # the function takes only one site at a time
    _has_front = False  # the ends have been checked
    _lost: "tuple[CustomLattice, str] | None" = None  # the last lattice with ends, and their fate

    @property
    @abstractmethod
    def _sees(self) -> int:
        """How many neighbours on each side the function is given."""

    @abstractmethod
    def _call(self, time: float, *u: Any) -> Any:
        """Call the user's function on a site's neighbours, left to right."""

    def _validate(self) -> None:
        super()._validate()
        named = Parameters({} if self.parameters is None else self.parameters)
        self._set(ends=checked_ends(self.ends), parameters=named)

    def _change(self, changes: dict[str, float]) -> None:
        named = {name: changes.pop(name, value) for name, value in self.parameters.items()}
        self._set(parameters=named, _has_front=False, **changes)

    def replace(self, **changes: float) -> Self:
        twin = super().replace(**changes)
        if twin._values_by_name != self._values_by_name:
            with np.errstate(all="ignore"):
                twin._follow(self._lost[0] if self._lost else self)
        return twin

    def _follow(self, origin: "CustomLattice") -> None:
        """Move the ends from where they are at rest in `origin` to where they are here."""
        start, to = origin._values_by_name, self._values_by_name

        def drift(way: float, levels: Array, time: float = 0.0) -> Array:
            lattice = {0: origin, 1: self}.get(way) or self._with(  # type: ignore[call-overload]
                {name: start[name] + way * (to[name] - start[name]) for name in to}
            )
            try:
                return uniform_rates(lambda u: lattice._derivative(u, time), levels, self.reach)
            except Exception:  # it will say so again when the copy is used
                return np.full_like(levels, np.nan)

        self._set(_lost=None)
        ends = columns(self.ends)
        here = drift(1, ends)
        if np.array_equal(here, drift(0, ends)) or not np.array_equal(here, drift(1, ends, LATER)):
            return  # they have not moved, or they move with t and so have no place
        if at_rest(origin._derivative, self.ends, self.reach):
            try:
                self._set(ends=follow(drift, self.ends))
            except Vanished as end:
                self._set(_lost=(origin, end.explain(start, to)))

    def _require_front(self) -> None:
        if self._lost:
            raise ValueError(self._lost[1])
        if not self._has_front:
            super()._require_front()
            self._set(_has_front=True)

    def _freeze(self) -> None:
        """Swap the user's function for a copy of what it means now."""
        function = getattr(self, self._name)
        try:
            snapshot = Snapshot(function)
            shown = snapshot.thaw()
        except Exception as error:  # an object may refuse to be copied in any way it likes
            warnings.warn(
                f"{self._name} cannot be copied ({error!r:.200}), so this lattice will follow "
                "any later change to the values that it reads. Pass them in `parameters`.",
                RuntimeWarning,
                stacklevel=4,
            )
            snapshot, shown = Snapshot.sharing(function), function
        self._set(_snapshot=snapshot, **{self._name: shown})
        self._prepare()

    def _probe(self) -> Array:
        """Return two padded states between the ends, on which to try the function."""
        sites = min(self.sites, 10_000)
        sites += self._shape[:-1] == (sites,)  # so that mistaking one axis for the other fails
        left, right = columns(self.ends)
        span = np.where(stepping(self.ends)[..., None], left - right, heights(self.ends) / 100)
        shape = (2, *self._shape[:-1], sites + 2 * self._sees)
        return right + span * np.random.default_rng(0).random(shape)

    def _prepare(self) -> None:
        """Try the function on a probe, and compile it."""
        key = Key(self._snapshot, tuple(self.parameters), self._sees, self._shape[:-1])
        known = recall(key)
        function = known.function if known else self._snapshot.thaw()
        self._set(_function=function, _compiled=None)
        probe, found = self._probe(), list[Array]()
        # Machine code is tried on numbers first: for arrays Numba might compile it anew.
        for scalar in (True, False) if self._snapshot.source else (False, True):
            self._set(_scalar=scalar)
            try:
                found.append(self._evaluate(probe, 0.0))
            except ComplexRate:
                raise
            except Exception as error:
                failure = error
                continue
            if not np.isfinite(found[0]).all():
                raise ValueError(
                    f"{self._name} must be finite between the ends {self.ends}, but is not"
                )
            compiled = compile_function(key, function, self.dx, self._values, probe, found[0])
            self._set(_compiled=compiled)
            if compiled or not scalar:
                break
        if not found:
            count = f"{key.fields[0]} numbers, one a field," if key.fields else "one number"
            raise TypeError(
                f"{self._name} must return {count} for each site, given the parameters "
                f"{list(self.parameters)} by name, but calling it raised {failure!r}"
            ) from failure
        if (
            self._snapshot.source
            and not scalar
            and (len(found) < 2 or not np.allclose(found[0], found[1]))
        ):
            self._set(_scalar=True)

    def _apply(self, padded: Array, time: float) -> Array:
        """Apply the user's function at every site that has all the neighbours it needs."""
        return extended(lambda u: self._evaluate(u, time), padded, self.ends, self._name)

    def _evaluate(self, padded: Array, time: float) -> Array:
        sites = padded.shape[-1] - 2 * self._sees
        if self._compiled:
            rows = self._by_field(np.ascontiguousarray(padded))
            rates = self._compiled.rates(rows, float(time), self.dx, self._values)
            return rates.reshape(*padded.shape[:-1], sites)
        u = [padded[..., k : k + sites].copy() for k in range(2 * self._sees + 1)]
        along = several_fields if len(self._shape) > 1 else one_field
        with np.errstate(invalid="ignore"):  # the callers look for NaN
            return along(partial(self._call, time), u, self._scalar)

    def _by_field(self, states: Array) -> Array:
        """View `states` as (copies, fields, sites), even if there is one number at a site."""
        return states.reshape(-1, math.prod(self._shape[:-1]), states.shape[-1])

    @property
    def _values(self) -> tuple[float, ...]:
        return tuple(self.parameters.values())

    @property
    def compiled(self) -> bool:
        """Whether Numba compiled the function. If not, the lattice is far slower."""
        return self._compiled is not None

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        twin._set(**self.__dict__)
        return twin

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def __getstate__(self) -> dict[str, Any]:
        made_again = (self._name, "_function", "_compiled", "_scalar")
        state = {name: value for name, value in vars(self).items() if name not in made_again}
        if self._snapshot.source:
            state["_snapshot"] = self._snapshot.source
            twin, probe = object.__new__(type(self)), self._probe()
            twin.__setstate__(state)
            mine = self._evaluate(probe, 0.0)
            if not abs(twin._evaluate(probe, 0.0) - mine).max() <= _SINGLE * abs(mine).max():
                raise pickle.PicklingError(
                    f"Numba compiled {self._name} with values that have changed since, so in "
                    "another process it would mean something else. Pass them in `parameters`, "
                    "or make the lattice before they change."
                )
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**state, **{self._name: state["_snapshot"].thaw()})
        self._prepare()

    @property
    def _meaning(self) -> tuple[Any, ...]:
        names = [f.name for f in fields(self) if f.name != self._name]  # type: ignore[arg-type]
        return type(self), self._snapshot, *(getattr(self, name) for name in names)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CustomLattice) and self._meaning == other._meaning

    def __hash__(self) -> int:
        return hash(self._meaning)


@dataclass(frozen=True, eq=False)
class ReactionDiffusion(CustomLattice):
    """The paper's lattice and scheme with your kinetics: du/dt = (u₋ − 2u + u₊)/Δx² + f(u).

    Parameters
    ----------
    kinetics : callable
        ``kinetics(u, **parameters)`` is f(u). The lattice keeps a copy of it and of all that it
        reads, so later changes to your variables, objects or modules do not reach it. Numba
        compiles it into the kernel. If Numba cannot, it runs in Python, with a warning. A table
        need only cover the ends: it is continued past them, by a tenth of the gap at most.
    dx, sites, dt
        The spacing Δx, the number of sites N and the time step Δt.
    ends : (float, float)
        The two stable states that the front joins, left and right.
    parameters : dict, optional
        Numbers that `kinetics` receives by name. A branch can run in any of them.

    Examples
    --------
    >>> lattice = cs.ReactionDiffusion(
    ...     lambda u, a: (1 - u**2) * (u - a), dx=1.0, ends=(1, -1), parameters={"a": -0.2}
    ... )
    >>> print(f"{cs.front_speed(lattice):.4f}")
    0.2663
    """

    kinetics: Callable[..., Any]
    dx: float
    sites: int = 64
    dt: float = 0.01
    _: KW_ONLY
    ends: tuple[float, float] = (1.0, 0.0)
    parameters: Mapping[str, float] = field(default_factory=dict)

    reach: ClassVar[int] = 1  # type: ignore[misc]
    _name: ClassVar[str] = "kinetics"
    _sees: ClassVar[int] = 0

    def __post_init__(self) -> None:
        checks.function("kinetics", self.kinetics, "kinetics(u)")
        self._validate()
        if len(self._shape) > 1 or not stepping(self.ends):
            raise ValueError(
                f"ends must be two different numbers (left, right), not {self.ends}. "
                "For several numbers at a site, or a pulse, use Lattice."
            )
        self._freeze()
        if kernel.ENABLED and not self.compiled:
            warnings.warn(
                "Numba cannot compile these kinetics, so they run in Python, far more "
                "slowly. Use arithmetic, math and NumPy, and decorate helpers with numba.njit.",
                RuntimeWarning,
                stacklevel=3,
            )

    def _call(self, time: float, *u: Any) -> Any:
        return self._function(u[0], **self.parameters)

    def _rates(self, padded: Array, time: float) -> Array:
        return diffusion(padded, self.dx) + self._apply(padded[..., 1:-1], time)

    def _advance(self, states: Array, steps: int, dt: float, start: float) -> None:
        if self._compiled:
            self._compiled.advance(states, steps, dt, self.dx, self._values, start)
        else:
            kernel.crank_nicolson_in_python(
                lambda u: self._apply(u, start), states, steps, dt, self.dx
            )


@dataclass(frozen=True, eq=False)
class Lattice(CustomLattice):
    """The paper's general lattice equation, du/dt = F(t, u₋ₙ, …, u₊ₙ).

    `evolve` takes fixed fourth-order Runge–Kutta steps, so its result is smooth in the state and
    the parameters. The steps are explicit: keep `dt` below about Δx²/2 for diffusive coupling.

    Parameters
    ----------
    rate : callable
        ``rate(t, u, dx, **parameters)`` is F. `u` holds ``2 * reach + 1`` arrays: each site's
        neighbours from left to right, with the site itself in the middle. Every call of `evolve`
        starts at t = 0. Numba compiles the function if it can: see `compiled`. With several
        fields, ``u[k][i]`` is field i of neighbour k, and `rate` returns one rate for each field.
        The lattice keeps a copy of `rate` and of all that it reads, as `ReactionDiffusion` does.
    dx, sites, dt
        The spacing Δx, the number of sites N and the time step Δt.
    reach : int
        The range n of the interaction. Beyond each end the sites are mirrored.
    ends : (float, float), or two sequences of floats
        The two stable states that the front joins, left and right. Sequences give one number
        for each field, and states then have shape (..., fields, sites). A field may have equal
        ends. If all do, the wave is a pulse: it can be evolved, but is not a front.
    parameters : dict, optional
        Numbers that `rate` receives by name. A branch can run in any of them.

    Examples
    --------
    >>> def rate(t, u, dx):
    ...     left, here, right = u
    ...     return (left - 2 * here + right) / dx**2 + 2 * here * (here - 1) * (0.45 - here)
    >>> print(f"{cs.front_speed(cs.Lattice(rate, dx=2.0)):.6f}")
    0.071735
    """

    rate: Callable[..., Any]
    dx: float
    sites: int = 64
    dt: float = 0.01
    reach: int = 1
    _: KW_ONLY
    ends: Ends = (1.0, 0.0)
    parameters: Mapping[str, float] = field(default_factory=dict)

    _name: ClassVar[str] = "rate"

    def __post_init__(self) -> None:
        checks.function("rate", self.rate, "rate(t, u, dx)")
        self._set(reach=checks.count("reach", self.reach, 1, 10_000))
        self._validate()
        self._freeze()

    @property
    def _sees(self) -> int:
        return self.reach

    def _call(self, time: float, *u: Any) -> Any:
        return self._function(time, u, self.dx, **self.parameters)

    def _rates(self, padded: Array, time: float) -> Array:
        return self._apply(padded, time)

    def _advance(self, states: Array, steps: int, dt: float, start: float) -> None:
        if self._compiled:
            self._compiled.advance(self._by_field(states), steps, dt, self.dx, self._values, start)
            return
        for step in range(steps):
            t = start + step * dt
            k1 = self._derivative(states, t)
            k2 = self._derivative(states + dt / 2 * k1, t + dt / 2)
            k3 = self._derivative(states + dt / 2 * k2, t + dt / 2)
            k4 = self._derivative(states + dt * k3, t + dt)
            states += dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
