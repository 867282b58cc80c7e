"""RPM's Newton subspace: the few directions in which the Jacobian J of the map is known."""

import contextlib

import numpy as np
from numpy.linalg import norm
from numpy.typing import NDArray

from ...checks import Array
from .blackbox import BlackBox, Rejected

Spectrum = NDArray[np.complex128]

LARGEST = 150  # directions held at once, so memory stays linear in the unknowns
_SLOW = 0.5  # plain iteration is slow for a larger multiplier, so its direction is kept
_MOST_SLOW = 24  # each direction that is kept costs an evaluation at every point
STEEP = 10  # a map that magnifies more than this is linear over a range that much shorter
CUT_ABOVE = 3e3  # beyond this gain differences lose a third digit, so a run is cut if it can be
_MOST_SHORTENED = 5e3  # beyond this, rounding spoils a difference more than curvature does
NEW = 1e-12  # of a direction: a smaller part outside the subspace is rounding


def by_size(values: Array | Spectrum) -> NDArray[np.intp]:
    """Return the order of `values` by falling modulus, with the upper of a pair first."""
    return np.lexsort((-values.imag, -abs(values)))


class Subspace:
    """An orthonormal basis V, the paper's V_p, with its image JV at one point x.

    Both are stored a direction a row, with each unknown divided by its entry of `units`. So are
    the directions that its methods take. No direction changes a total that the map keeps.
    """

    def __init__(self, f: BlackBox, x: Array, image: Array, units: Array, gain: float = 0) -> None:
        self.f, self.x, self.image, self.units = f, x, image, units
        shortening = min(max(gain / STEEP, 1), _MOST_SHORTENED)
        self.nudge = f.nudge / shortening  # the most that a difference moves an unknown
        self.central = gain > STEEP or f.rough
        self.basis = self.images = np.empty((0, f.unknowns))
        self.jacobian = np.empty((0, 0))  # VᵀJV
        self.sensitivity: Array | None = None  # F_λ, during continuation
        self._totals = np.linalg.qr((f.totals * units).T)[0].T if len(f.totals) else None
        self._ritz: tuple[Spectrum, Spectrum] | None = None

    @property
    def gain(self) -> float:
        """The most that J is known to magnify."""
        return float(norm(self.images, axis=1).max(initial=0))

    magnification = gain  # of the whole run, which `Legs` must piece together

    def conserving(self, direction: Array) -> Array:
        """Return the part of `direction` that changes no total."""
        if self._totals is None:
            return direction
        return direction - (self._totals @ direction) @ self._totals

    def change(self, direction: Array, length: float) -> Array:
        """Return F(x + length × direction) − F(x)."""
        x = self.x.copy()
        x[: direction.size] += length * direction * self.units
        return (self.f(x) - self.image) / self.units

    def difference(self, direction: Array, length: float) -> Array:
        """Return the map's derivative along `direction` (4.3), from whichever side works."""
        try:
            ahead = self.change(direction, length)
        except Rejected:
            return -self.change(direction, -length) / length
        if self.central:
            with contextlib.suppress(Rejected):
                return (ahead - self.change(direction, -length)) / (2 * length)
        return ahead / length

    def add(self, direction: Array) -> Array:
        """Grow by the part of `direction` that is new, and return J times that part.

        This costs an evaluation or two. It returns zeros if nothing is new or there is no room.
        """
        new = self.conserving(direction - (self.basis @ direction) @ self.basis)
        length, room = norm(new), min(LARGEST, self.f.unknowns - len(self.f.totals))
        if length <= NEW * norm(direction) or len(self.basis) >= room:
            return 0 * new
        new = self.conserving(new - (self.basis @ new) @ self.basis)
        new /= norm(new)
        image = self.conserving(self.difference(new, self.nudge / abs(new).max()))
        self.basis = np.concatenate([self.basis, new[None]])
        self.images = np.concatenate([self.images, image[None]])
        jacobian = np.empty((len(self.basis),) * 2)
        jacobian[:-1, :-1] = self.jacobian
        jacobian[:, -1], jacobian[-1] = self.basis @ image, self.images @ new
        self.jacobian, self._ritz = jacobian, None
        return length * image

    def remeasure(self, weights: Array) -> None:
        """Measure J again along each of the orthonormal combinations `weights` of the basis."""
        for weight, direction in zip(weights, weights @ self.basis, strict=True):
            image = self.conserving(self.difference(direction, self.nudge / abs(direction).max()))
            self.images = self.images + np.outer(weight, image - weight @ self.images)
        self.jacobian, self._ritz = self.basis @ self.images.T, None

    def ritz(self) -> tuple[Spectrum, Spectrum]:
        """Return the eigenvalues of VᵀJV, largest first, and their eigenvectors as rows."""
        if self._ritz is None:
            values, vectors = np.linalg.eig(self.jacobian)
            order = by_size(values)
            self._ritz = values[order].astype(complex), vectors.T[order].astype(complex)
        return self._ritz

    def residuals(self, count: int) -> Array:
        """Return Jy − my for the `count` leading Ritz pairs: the real parts, then the imaginary."""
        values, vectors = self.ritz()
        vectors, inside = vectors[:count], values[:count, None] * vectors[:count]
        parts = np.real, np.imag
        return np.array([part(vectors) @ self.images - part(inside) @ self.basis for part in parts])

    def free_values(self) -> Spectrum:
        """Return the Ritz values, largest first, without those that the symmetries hold at 1."""
        if not self.f.symmetries:
            return self.ritz()[0]
        across = self.null(len(self.basis))[2][self.f.symmetries :]
        values = np.linalg.eigvals(across @ self.jacobian @ across.T).astype(complex)
        return values[by_size(values)]

    def null(self, count: int) -> tuple[Array, Array, Array]:
        """Return the `count` least singular values of I − VᵀJV, and their left and right vectors.

        Unlike eigenvectors, these stay well defined where two multipliers meet at 1.
        """
        left, values, right = np.linalg.svd(np.eye(len(self.basis)) - self.jacobian)
        return values[::-1][:count], left.T[::-1][:count], right[::-1][:count]

    def unforced(self, residual: Array) -> Array:
        """Return the part of `residual` that a step can remove, with its place in a family held."""
        if not self.f.symmetries:
            return residual
        forces = np.linalg.qr((self.f.forces / self.units).T)[0]
        return residual - forces @ (residual / self.units @ forces) * self.units

    def moved(
        self, x: Array, image: Array, units: Array, keep: int = 0, central: float = 0
    ) -> "Subspace":
        """Shrink to the slow and unstable directions, `keep` at least, and measure them at `x`.

        A `central` above 0 asks for central differences, that many times as long as usual.
        """
        values, vectors = self.ritz()
        size = abs(values)
        keep = max(keep, min(int((size > _SLOW).sum()), _MOST_SLOW), int((size >= 1).sum()))
        twin = type(self)(self.f, x, image, units, self.gain)
        twin.sensitivity = self.sensitivity
        if central and not twin.central:
            twin.central, twin.nudge = True, central * twin.nudge
        images = self.images * (self.units / units)  # JV in place of V: a free power iteration
        for value, vector in zip(values[: min(keep, LARGEST // 2)], vectors, strict=False):
            if value.imag >= 0:
                twin.add(vector.real @ images)
            if value.imag > 0:
                twin.add(vector.imag @ images)
        return twin

    def constrained(self, move: Array) -> Array:
        """Return the part of a `move` in (u, λ) that keeps the totals and the place in a family."""
        rows = np.concatenate([self.f.totals, self.f.family])
        if not len(rows):
            return move
        fixed, u = np.linalg.qr((rows * self.units).T)[0], move[:-1] / self.units
        return np.append((u - fixed @ (u @ fixed)) * self.units, move[-1])
