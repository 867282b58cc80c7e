"""Multiple shooting: a run that magnifies too much, cut into legs that each magnify little.

The states at the joints between the legs become unknowns too. The larger map takes each to the
next, so it has the same fixed points, and one call of it simulates the same time.
"""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import ClassVar

import numpy as np
from numpy.linalg import norm
from numpy.typing import NDArray

from ...checks import Array
from .blackbox import BlackBox, Undefined, on_trial
from .subspace import NEW, Spectrum, Subspace, by_size

_PER_JOINT = 24  # directions held at each joint
_SENSITIVE = 100  # the most by which residuals are tightened, or they would meet rounding
_HOPELESS = 1e12  # a run that magnifies more shows little but its own rounding
_MENDS = 4  # runs for one state. Each gains some three digits


@dataclass(frozen=True)
class Timeline:
    """A map of flat states whose run can be halted after any of its `ticks`.

    ``run(u, p, first, last)`` goes from one tick to a later one. At tick 0 and at the last, `u`
    is a state of the map. In between it is whatever the run needs to go on.
    """

    run: Callable[[Array, float, int, int], Array]
    ticks: int
    own: bool = False  # the package's own code, as in `BlackBox`
    FEWEST: ClassVar[int] = 32  # ticks, to tell the steep parts of a run from the rest

    def __call__(self, u: Array, p: float) -> Array:
        return self.run(u, p, 0, self.ticks)

    def marks(self, legs: int) -> list[int]:
        """Return the ticks that bound so many `legs`."""
        return [self.ticks * k // legs for k in range(legs + 1)]


class Shooting(BlackBox):
    """The map of a `timeline`. Its unknowns are the state, and after that each joint."""

    def __init__(self, timeline: Timeline, size: int, tol: float) -> None:
        super().__init__(self._each_leg, (size,), tol)
        self.timeline, self.own = timeline, timeline.own
        self.size, self.blocks = size, [slice(0, size)]

    def cut(self, joints: Array) -> None:
        """Have as many joints from now on as `joints` has rows."""
        edges = [0, *(self.size + joints.shape[1] * np.arange(len(joints) + 1)).tolist()]
        self.blocks = [slice(*pair) for pair in pairwise(edges)]
        self.unknowns, self.shape = edges[-1], (edges[-1],)
        self.totals = self.family = self.forces = np.empty((0, self.unknowns))

    def run(self, u: Array, p: float, first: int, last: int) -> Array:
        """Run a trial state between any two ticks."""
        return on_trial(self.timeline.run, u, p, first, last)

    def _each_leg(self, z: Array, p: float) -> Array:
        legs = zip(self.blocks, pairwise(self.timeline.marks(len(self.blocks))), strict=True)
        *joints, state = (self.timeline.run(z[block], p, *ticks) for block, ticks in legs)
        return np.concatenate([state, *joints])


class Legs(Subspace):
    """A subspace with a basis of its own at each joint, as in the Newton–Picard method of Lust.

    The legs are independent, so one difference gives a new direction to each. The multipliers
    are those of the whole run. In place of eigenvectors it has Schur vectors, taken joint by
    joint, which stay apart however much the run magnifies.
    """

    f: Shooting

    def _rows(self) -> list[NDArray[np.bool_]]:
        """Return which directions belong to each block."""
        return [abs(self.basis[:, block]).sum(axis=1) > 0 for block in self.f.blocks]

    def add(self, direction: Array) -> Array:
        blocks, rows, lengths = self.f.blocks, [], []
        for k, (block, own) in enumerate(zip(blocks, self._rows(), strict=True)):
            basis, part = self.basis[own, block], direction[block]
            new = part - (basis @ part) @ basis
            if norm(new) > NEW * norm(part) and len(basis) < _PER_JOINT:
                lengths.append(norm(new))
                new -= (basis @ new) @ basis
                rows.append((block, blocks[(k + 1) % len(blocks)], new / norm(new)))
        if not rows:
            return 0 * direction
        basis, images = np.zeros((2, len(rows), direction.size))
        for row, (block, _, new) in zip(basis, rows, strict=True):
            row[block] = new
        slope = self.difference(basis.sum(axis=0), self.nudge / abs(basis).max())
        for row, (_, onward, _) in zip(images, rows, strict=True):
            row[onward] = slope[onward]
        self.basis = np.concatenate([self.basis, basis])
        self.jacobian = np.hstack(
            [np.vstack([self.jacobian, basis @ self.images.T]), self.basis @ images.T]
        )
        self.images, self._ritz = np.concatenate([self.images, images]), None
        return lengths @ images

    def ritz(self) -> tuple[Spectrum, Spectrum]:
        if self._ritz is None:
            rows = self._rows()
            legs = [self.jacobian[np.ix_(to, of)] for of, to in pairwise([*rows, rows[0]])]
            # Rounding in the plain product swamps the small multipliers. It still gives a first
            # frame, in which the product is graded, and so keeps them.
            self._product = reduce(lambda product, leg: leg @ product, legs)
            values, frame = _ordered(self._product)
            for _ in range(2):
                frames, product = [np.linalg.qr(frame)[0]], np.eye(len(frame))
                growth = []
                for leg in legs:
                    onward, triangle = np.linalg.qr(leg @ frames[-1], mode="complete")
                    frames.append(onward)
                    product = triangle @ product
                    growth.append(abs(triangle.diagonal()))
                values, frame = _ordered(frames[0].T @ frames[-1] @ product)
                frame = frames[0] @ frame
            count = min(map(len, growth))
            chains = np.zeros((count, len(self.basis)))
            for own, frame in zip(rows, frames, strict=False):
                chains[:, own] = frame.T[:count]
            values = values[:count]
            second = np.roll(chains, -1, axis=0) * (values.imag > 0)[:, None]
            self._ritz = values, chains + 1j * second
            self._growth = np.array([leg[:count] for leg in growth])
        return self._ritz

    @property
    def magnification(self) -> float:
        """The most that the whole run is known to magnify."""
        self.ritz()
        return float(norm(self._product))

    def state(self) -> Array:
        """Return the state without its joints, moved so that an unbroken run returns to it too.

        Such a run magnifies the little that the tolerance leaves at each joint. A far smaller
        move, in the direction that grows most, makes up for that while rounding allows.
        """
        f, best = self.f, self.x[: self.f.size]
        if not 1 < self.magnification < _HOPELESS:
            return best
        basis, units = self.basis[self._rows()[0], : f.size], self.units[: f.size]
        outputs, gains, inputs = np.linalg.svd(self._product)
        u, least = best, np.inf
        with contextlib.suppress(Undefined):
            for _ in range(_MENDS):
                f.evaluations += 1
                residual = (f.run(u, self.x[-1], 0, f.timeline.ticks) - u) / units
                if not (size := abs(residual).max()) < least:
                    break
                best, least = u, size
                if size <= f.tol:
                    break
                u = u - (outputs[:, 0] @ basis @ residual) / gains[0] * (inputs[0] @ basis) * units
        return best

    def remeasure(self, weights: Array) -> None:
        """Do nothing: no leg is steep enough to swamp the lesser multipliers."""

    def residuals(self, count: int) -> Array:
        """Return what each leg sends out of the subspace, times the growth in the other legs."""
        values, chains = (part[:count] for part in self.ritz())
        images = np.array([chains.real, chains.imag]) @ self.images
        outside = images - (images @ self.basis.T) @ self.basis
        # A multiplier far below the magnification is a difference of large terms, and so sensitive.
        outside[:, :1] *= np.clip(self.magnification / abs(values).max(initial=1), 1, _SENSITIVE)
        for k, block in enumerate(self.f.blocks, -1):
            outside[..., block] *= np.delete(self._growth, k, axis=0).prod(axis=0)[:count, None]
        return outside


def _ordered(matrix: Array) -> tuple[Spectrum, Array]:
    """Return the eigenvalues, largest first, and real columns that span their eigenvectors."""
    values, vectors = np.linalg.eig(matrix)
    order = by_size(values)
    spanning = np.where(values.imag < 0, vectors.imag, vectors.real)
    return values[order].astype(complex), spanning[:, order]
