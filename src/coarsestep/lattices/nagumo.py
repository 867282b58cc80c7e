"""The paper's lattice."""

from dataclasses import dataclass
from typing import ClassVar

from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from . import kernel
from .base import BaseLattice


def diffusion(padded: Array, dx: float) -> Array:
    """Return the second difference over Δx², at all sites but the first and the last."""
    return (padded[..., :-2] - 2 * padded[..., 1:-1] + padded[..., 2:]) / dx**2


@dataclass(frozen=True)
class Nagumo(BaseLattice):
    """The paper's lattice: du/dt = (u₋ − 2u + u₊)/Δx² + 2u(u − 1)(η − u).

    `evolve` is the paper's scheme: Crank–Nicolson for the coupling, explicit in the kinetics.
    It is compiled for this cubic, so a subclass with other `kinetics` or another `derivative` is
    refused: give those to `ReactionDiffusion` or `Lattice`.

    Parameters
    ----------
    dx : float
        The spacing Δx.
    eta : float
        The threshold η, between 0 and 1. The front moves right when it is below ½.
    sites : int
        The number of sites N.
    dt : float
        The time step Δt.

    Examples
    --------
    >>> lattice = cs.Nagumo(dx=1.0)
    >>> u = lattice.evolve(lattice.front(), 40.0)
    >>> print(f"{lattice.position(u) - lattice.position(lattice.front()):.1f}")
    3.9
    """

    dx: float
    eta: float = 0.45
    sites: int = 64
    dt: float = 0.01

    ends: ClassVar[tuple[float, float]] = (1.0, 0.0)  # type: ignore[misc]
    reach: ClassVar[int] = 1  # type: ignore[misc]

    def __post_init__(self) -> None:
        self._validate()

    def _validate(self) -> None:
        super()._validate()
        self._set(eta=checks.fraction("eta", self.eta))

    @property
    def parameters(self) -> dict[str, float]:  # type: ignore[override]
        """The named parameters of the kinetics: η alone."""
        return {"eta": self.eta}

    def kinetics(self, u: ArrayLike) -> Array:
        """Return f(u) = 2u(u − 1)(η − u)."""
        return kernel.cubic.py_func(checks.array("u", u), (self.eta,))

    def _rates(self, padded: Array, time: float) -> Array:
        return diffusion(padded, self.dx) + kernel.cubic.py_func(padded[..., 1:-1], (self.eta,))

    def _advance(self, states: Array, steps: int, dt: float, start: float) -> None:
        kernel.advance_cubic(states, steps, dt, self.dx, (self.eta,))

    def _require_front(self) -> None:
        """Accept: 1 and 0 are at rest for every η."""
