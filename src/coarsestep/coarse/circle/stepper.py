"""A coarse stepper that keeps each copy's place in the cell, and so can pin."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ... import checks
from ...checks import Array
from ...lattices.ends import (
    cells_behind,
    continuum_front,
    require_step,
    state_shape,
)
from ..base import Stepper

_STENCIL = 6  # copies to a quintic. Higher degrees gain nothing at a sharp lurch.
_FEWEST = 8  # copies, for the spline of degree 7 through their moves
_MAGNIFIED = 1e4  # the most by which reading off may magnify an error in the copies
_BUNCHED = 2  # a run that widens a gap between copies by more than this is long for them


@dataclass(frozen=True)
class CircleStepper(Stepper):
    """A time-T map for N_c copies of a front, which stand at j/N_c of the way across a cell.

    A step runs the copies, notes how far each moved, and interpolates between them to put each
    back in its place. The fixed point samples the lattice's invariant circle, and its moves
    d(φ) give a map of that circle, φ → φ + d(φ). The front is pinned if d has a zero.

    `coarse_front`, `coarse_branch` and `pinning_threshold` take it. They estimate the error
    that comes from `copies` and `horizon`, but cannot see that of the lattice's own time step.

    Parameters
    ----------
    lattice
        The detailed model, as for `CoarseStepper`.
    horizon : float
        The length T of a run. About the time in which a site relaxes is best: a shorter one
        takes more steps, and a much longer one lets the copies bunch up.
    copies : int
        The number N_c of copies, 8 at least. A sharper lurch needs more.

    Examples
    --------
    >>> stepper = cs.CircleStepper(cs.Nagumo(dx=2.4), horizon=1, copies=32)
    >>> states = stepper.front()
    >>> for _ in range(20):
    ...     states, moves = stepper.step(states)
    >>> print(f"{moves.min():.4f} {moves.max():.4f}")
    -0.0058 0.0705
    """

    horizon: float = 1.0
    copies: int = 32

    def step(self, states: ArrayLike) -> tuple[Array, Array]:
        """Run the copies and put them back. Return them, and the move d_j of each, in cells."""
        before = checks.shaped("states", states, self._shape)
        after = self._evolve(before)
        places = self._places(after)
        return self._read_off(after, places, self.places), places - self._places(before)

    def front(self) -> Array:
        """Return copies to start from: smooth fronts, each near its place."""
        sites = self.lattice.sites
        # As steep as the continuum front, but neither sharper than a cell nor too wide to fit.
        steepness = max(min(self.lattice.dx, 2.0), 32 / sites)
        cells = np.arange(sites) - self._cell - self.places[:, None]
        return continuum_front(steepness * cells, self._ends)

    @property
    def places(self) -> Array:
        """The copies' phases φ_j = j/N_c, which are positions in cells, less a whole number."""
        return np.arange(self.copies, dtype=float) / self.copies

    def __post_init__(self) -> None:
        self._validate(_FEWEST)
        require_step(self._ends)

    @cached_property
    def _shape(self) -> tuple[int, ...]:
        return (self.copies, *state_shape(self.lattice))

    @property
    def _cell(self) -> int:
        return int(self.lattice.sites - 1) // 2

    def _places(self, states: Array) -> Array:
        return cells_behind(states, self._ends) - self._cell

    def _read_off(self, states: Array, places: Array, wanted: Array) -> Array:
        """Interpolate between copies that stand at `places`, for copies at the `wanted` places.

        A copy moved by whole sites is a copy too, so there are neighbours on both sides.
        """
        laps = np.floor(wanted - places[0])
        ahead = np.searchsorted(places, wanted - laps) + self.copies * laps.astype(int)
        cells, copy = np.divmod(ahead + np.arange(_STENCIL)[:, None] - _STENCIL // 2, self.copies)
        weights = _lagrange(places[copy] + cells - wanted)
        in_order = np.diff(places, append=places[0] + 1).min() > 0
        if not (in_order and abs(weights).sum(axis=0).max() <= _MAGNIFIED):
            raise ValueError(self._disorder(places))
        sites, margin = states.shape[-1], int(abs(cells).max())
        padded = states[..., np.arange(-margin, sites + margin).clip(0, sites - 1)]
        windows = np.lib.stride_tricks.sliding_window_view(padded, sites, axis=-1)
        return np.einsum("kj,kj...->j...", weights, windows[copy, ..., margin - cells, :])

    def _remedy(self, moves: Array) -> str:
        """Say how to resolve the circle better."""
        more = f"raise `copies` above {self.copies}"
        if _stretch(self.places + moves) > _BUNCHED:
            return f"the copies bunch up, so lower `horizon` from {self.horizon:g}, or {more}"
        return more

    def _disorder(self, places: Array) -> str:
        if _stretch(places) > _BUNCHED:
            return (
                f"the copies bunch up or pass each other within horizon={self.horizon:g}: lower "
                "`horizon`. If that does not help, the front's position is not monotone along "
                "its path: use CoarseStepper"
            )
        return (
            "the copies pass each other, so the front's position is not monotone along its path, "
            f"or copies={self.copies} cannot resolve it: raise `copies`, or use CoarseStepper"
        )


def _stretch(places: Array) -> float:
    """Return the widest gap between copies, over the gap that they started with."""
    return float(np.diff(places, append=places[0] + 1).max() * places.size)


def _lagrange(nodes: Array) -> Array:
    """Return the weights that interpolate to 0, from each column of `nodes`."""
    own = np.eye(len(nodes), dtype=bool)[..., None]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(own, 1.0, nodes / (nodes - nodes[:, None])).prod(axis=1)
