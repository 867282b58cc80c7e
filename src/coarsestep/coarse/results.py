"""What `coarse_front` and `coarse_branch` return."""

from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..solvers.branch import Branch
from ..solvers.fixed import describe
from ..solvers.method import Spectrum
from .circlemap import CircleMap


@dataclass(frozen=True, eq=False, repr=False)
class CoarseFront:
    """What `coarse_front` found.

    Attributes
    ----------
    profile : ndarray
        The fixed point v of the map G, at the stepper's grid points.
    speed : float
        Its shift σ over the horizon T.
    multipliers : ndarray of complex
        The leading eigenvalues of G's Jacobian, largest modulus first.
    evaluations : int
        The number of coarse steps taken.
    """

    profile: Array
    speed: float
    multipliers: Spectrum
    evaluations: int

    def __repr__(self) -> str:
        return (
            f"<CoarseFront: speed {self.speed:.6g}, {describe(self.multipliers)}, "
            f"{self.evaluations} evaluations>"
        )


@dataclass(frozen=True, eq=False, repr=False)
class CircleFront(CoarseFront):
    """What `coarse_front` found with a `CircleStepper`.

    Attributes
    ----------
    profile : ndarray
        The copies on the invariant circle, one along the first axis for each place.
    speed : float
        The circle map's rotation number times Δx/T: exactly 0.0 if the front is pinned.
    error : float
        An estimate of the error in `speed`, apart from that of the lattice's own time step.
    moves : ndarray
        How far each copy moves in a run, d_j, in cells.
    nodes : ndarray
        The places in the cell, from 0 to 1, of the stable standing fronts. It is empty if the
        front moves.
    saddles : ndarray
        Those of the unstable standing fronts.
    multipliers : ndarray of complex
        As for `CoarseFront`. They are those of the circle, and not of a node on it.
    evaluations : int
        The number of steps taken.
    """

    error: float
    moves: Array
    nodes: Array
    saddles: Array

    def move(self, places: ArrayLike) -> Array:
        """Return d(φ): how many cells a front that stands at each of `places` moves in a run."""
        return CircleMap(self.moves).move(checks.array("places", places))

    def __repr__(self) -> str:
        state = f"speed {self.speed:.6g} ± {self.error:.1g}"
        if self.nodes.size:
            nodes, saddles = (", ".join(f"{p:.4f}" for p in z) for z in (self.nodes, self.saddles))
            state = f"pinned, node at {nodes} and saddle at {saddles} of a cell"
        return f"<CircleFront: {state}, {self.evaluations} evaluations>"


@dataclass(frozen=True, eq=False, repr=False)
class CoarseBranch(Branch):
    """A `Branch` whose states are coarse profiles.

    Attributes
    ----------
    speed : ndarray
        The coarse speed at each point.
    """

    speed: Array
    _weight: float
    _name: str = field(default="parameter", kw_only=True)  # which a branch of format 4 lacks


@dataclass(frozen=True, eq=False, repr=False)
class CircleBranch(CoarseBranch):
    """A `Branch` whose states are the copies of a `CircleStepper`.

    Attributes
    ----------
    folds : ndarray
        The pinning points, where a node and a saddle meet on the circle. Each is a point of
        the branch, and a "fold" among its `bifurcations`. The branch itself does not turn there.
    speed : ndarray
        The speed at each point, as for `CircleFront`.
    error : ndarray
        An estimate of the error in each speed.
    moves : ndarray
        The copies' moves d_j, a row for each point.
    multipliers : tuple of ndarray
        Unless more were asked for, one rough number at each point: the factor by which a step
        shrinks a disturbance of the circle.
    """

    error: Array
    moves: Array
