"""The Padé models u_t = Lu + f(u), on a cosine basis with Runge–Kutta steps."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.fftpack import dct  # scipy.fft's dispatch costs as much as a transform this short
from tqdm import tqdm

from .. import checks
from ..checks import Array
from ..lattices.ends import continuum_front
from ..lattices.kernel import runge_kutta_step
from ..overrides import require_same

_STABLE = 2.78  # RK4 damps a decaying mode while its rate times the step is below this


@dataclass(frozen=True)
class Pade(ABC):
    """What the two models share. They differ in `symbol` alone."""

    dx: float
    eta: float = 0.45
    modes: int = 1024
    _: KW_ONLY
    length: float = 100.0
    dt: float | None = None

    def __post_init__(self) -> None:
        self.__dict__.update(
            dx=checks.positive("dx", self.dx),
            eta=checks.fraction("eta", self.eta),
            modes=checks.count("modes", self.modes, 16, checks.MAX_SITES),
            length=checks.positive("length", self.length),
        )
        if self.dt is not None:
            self.__dict__["dt"] = dt = checks.positive("dt", self.dt)
            if dt * self._fastest > _STABLE:
                raise ValueError(
                    f"dt must be below {_STABLE / self._fastest:.3g} for a stable step at "
                    f"dx={self.dx:g}, not {dt:g}; leave it out to have it chosen"
                )

    @abstractmethod
    def symbol(self, k: ArrayLike) -> Array:
        """Return the eigenvalue of L for the wave exp(ikx). The continuum's is −k²."""

    @property
    def x(self) -> Array:
        """The grid points, which are the midpoints of `modes` equal intervals."""
        return (np.arange(self.modes) + 0.5) * (self.length / self.modes)

    @cached_property
    def _symbol(self) -> Array:
        return self.symbol(np.pi / self.length * np.arange(self.modes))

    @cached_property
    def _linear(self) -> Array:
        """The symbol with the linear term of f, over the factor that two transforms leave."""
        return (self._symbol - 2 * self.eta) / (2 * self.modes)

    @property
    def _fastest(self) -> float:
        """The fastest rate of decay, that of the kinetics at an end state included."""
        return float(2 * max(self.eta, 1 - self.eta) - self._symbol.min())

    @property
    def _step(self) -> float:
        return self.dt or min(0.4, 2 / self._fastest)

    def front(self) -> Array:
        """Return the continuum front ½(1 − tanh(x/2)), in the middle of the domain."""
        return continuum_front(self.x - self.length / 2, (1.0, 0.0))

    def position(self, states: ArrayLike) -> Array:
        """Return where each front first falls through ½, interpolating linearly on the grid."""
        u = checks.array("states", states, self.modes)
        falls = (u[..., :-1] >= 0.5) & (u[..., 1:] < 0.5)
        if not falls.any(axis=-1).all():
            raise ValueError("states must each hold a front that falls through ½, but one does not")
        cell = falls.argmax(axis=-1)
        above, below = (np.take_along_axis(u, cell[..., None] + k, -1)[..., 0] for k in (0, 1))
        return (cell + 0.5 + (above - 0.5) / (above - below)) * (self.length / self.modes)

    def _cell(self, u: Array) -> float:
        """Return `position` of one front, in grid cells and unchecked, for use at every step."""
        past = int((u < 0.5).argmax())
        return float(past - 0.5 + (u[past - 1] - 0.5) / (u[past - 1] - u[past]))

    def derivative(self, states: ArrayLike) -> Array:
        """Return u_t."""
        return self._derivative(checks.array("states", states, self.modes))

    def _derivative(self, u: Array, time: float = 0.0) -> Array:
        rate = dct(self._linear * dct(u), 3, overwrite_x=True)
        rate += (2 + 2 * self.eta - 2 * u) * u * u
        return rate

    def _require_room(self, before: Array, u: Array) -> None:
        """Refuse a front, from 1 to 0, whose tail has reached an end of the domain."""
        if not np.isfinite(u).all():
            raise ValueError(f"the run blew up at dt={self._step:g}: start nearer 0 and 1")
        was_front = abs(before[..., [0, -1]] - (1, 0)).max(axis=-1) < 0.1
        if (was_front & (abs(u[..., [0, -1]] - (1, 0)).max(axis=-1) > 0.1)).any():
            raise ValueError(
                f"the front leaves the domain of length={self.length:g}: raise `length` or "
                "lower `duration`"
            )

    def evolve(self, states: ArrayLike, duration: float) -> Array:
        """Return `states`, of shape (..., modes), a time `duration` later."""
        require_same(self, "derivative", unless=("evolve",))
        u = before = checks.array("states", states, self.modes).copy()
        steps, dt = checks.time_steps(duration, self._step, u.size)
        with np.errstate(all="ignore"):
            for step in tqdm(range(1, steps + 1), desc="evolve", delay=2, leave=False):
                u = runge_kutta_step(self._derivative, u, dt, 0.0)
                if step % 50 == 0 or step == steps:
                    self._require_room(before, u)
        return u


class PadeA(Pade):
    """The paper's model A, in which L = ∂² / (1 − Δx²∂²/12).

    `front_speed` is good to 1e-4 while the grid resolves the front. Within about 5% of the
    threshold the default grid does not, and pins the front early: raise `modes` there.
    `pinning_threshold` is the model's own, from its exact condition, and is good to 1e-8. Its
    `parameter` may be ``"dx"`` or ``"eta"``.

    Parameters
    ----------
    dx : float
        The spacing Δx of the lattice that it imitates.
    eta : float
        The threshold η.
    modes : int
        The number of cosine modes, and of grid points.
    length : float
        The length of the domain.
    dt : float, optional
        The Runge–Kutta step. By default a stable one is chosen; an unstable one is refused.

    Examples
    --------
    >>> model = cs.PadeA(dx=4.0)
    >>> print(f"{cs.front_speed(model):.4f} {cs.pinning_threshold(model):.5f}")
    0.0551 6.42329
    """

    def symbol(self, k: ArrayLike) -> Array:
        """Return the eigenvalue of L for the wave exp(ikx): −k²/(1 + k²Δx²/12)."""
        square = checks.array("k", k) ** 2
        return -square / (1 + square * self.dx**2 / 12)


class PadeB(Pade):
    """The paper's model B, in which L = ∂²(1 + αΔx²∂²) / (1 + (α + β)Δx²∂² + γΔx⁴∂⁴).

    It has the paper's printed α, β and γ, and the arguments of `PadeA`. `front_speed` is good
    to 1e-4 while the grid resolves the front. `pinning_threshold` is the spacing at which the
    continuum front, let go, comes to rest. It is bisected on the model's grid, and good to 1%
    on the default one.

    Examples
    --------
    >>> print(f"{cs.front_speed(cs.PadeB(dx=3.0)):.4f}")
    0.0661
    """

    ALPHA, BETA, GAMMA = -0.007912, -1 / 12, 0.002056

    def symbol(self, k: ArrayLike) -> Array:
        """Return the eigenvalue of L for the wave exp(ikx)."""
        square = checks.array("k", k) ** 2
        z = square * self.dx**2
        below = 1 - (self.ALPHA + self.BETA) * z + self.GAMMA * z**2
        return -square * (1 - self.ALPHA * z) / below
