"""The unit of each unknown, to which its tolerance and its differences are relative.

It is the unknown's own size, unless that says nothing: one that is passing through zero, or is
mere rounding, has the size at which the others, or the noise, move it.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...checks import Array
from ..method import BlackBox, Rejected, Subspace
from .differences import LONG
from .roughness import is_single

UNLIKE = 100  # unknowns within this ratio can share a unit, and lose little by it
ZERO = 1e-14  # rounding, in a computation with numbers near 1
KNOWN = 1e3  # tolerances: a smaller value may be the error of a zero

_FIELDS = 16  # so few unknowns, or entries of a first axis, are different quantities
_SUMMED = 1e-12  # of a profile's largest value: the rounding that a sum over it can leave
_TINY = 1e-4  # a smaller state may be noise about zero
_COUPLING = 0.1  # of the others' effect on an unknown, the least that its unit may be
_QUIET = 100  # a unit is large enough that noise stays this far below the tolerance
_SETTLED = 3  # units that a probe would raise by less than this are kept
_PROBES = 4  # each can raise a unit some thousandfold
_MIXTURE = 0.73, 1.37  # no staircase of rounding is additive in such proportions
_VISIBLE = 0.3  # a nudge that an unknown's rounding cannot hide


class Groups:
    """Unknowns that are measured together: those of one field, if they are of like size."""

    def __init__(self, shape: tuple[int, ...], sizes: Array, others: ArrayLike = ()) -> None:
        """Group by `sizes`. A gap between them is none if `others` lie in it."""
        self.labels: NDArray[np.intp] = np.arange(sizes.size)
        if sizes.size > _FIELDS:  # a profile, whose sizes run on without a gap, tails included
            known = np.where(sizes > _SUMMED * sizes.max(), sizes, min(1.0, sizes.max()))
            ordered = np.sort(np.append(known, np.clip(others, known.min(), None)))
            size = np.searchsorted(ordered[:-1][ordered[1:] > UNLIKE * ordered[:-1]], known)
            field = self.labels * shape[0] // sizes.size if shape[0] <= _FIELDS else 0
            self.labels = np.unique(size * _FIELDS + field, return_inverse=True)[1]
        self.count = int(self.labels.max()) + 1

    def largest(self, v: Array) -> Array:
        """Return, for each unknown, the largest entry of `v` in its group."""
        if self.count == 1:
            return np.full(v.size, abs(v).max())
        result = np.zeros(self.count)
        np.maximum.at(result, self.labels, abs(v))
        return result[self.labels]

    def norm(self, v: Array) -> Array:
        """Return, for each unknown, the length of its group's part of `v`."""
        return np.sqrt(np.bincount(self.labels, v * v))[self.labels]


def own_sizes(f: BlackBox, x: Array, image: Array) -> Array:
    """Return the size of each unknown at `x`, or one for all if they are alike."""
    sizes = np.maximum(abs(x[: f.unknowns]), abs(image))
    sizes = Groups(f.shape, sizes, abs(x[: f.unknowns])).largest(sizes)
    unknown = min(1.0, sizes.max()) if sizes.max() > ZERO else 1.0  # the unit of a zero
    sizes = np.where(sizes > ZERO * unknown, sizes, unknown)
    if sizes.max() < _TINY and _is_noise(f, x, image, sizes):
        return np.ones(f.unknowns)
    return np.full(f.unknowns, sizes.max()) if sizes.max() <= UNLIKE * sizes.min() else sizes


def raised(f: BlackBox, x: Array, image: Array, units: Array, ceiling: Array) -> Array:
    """Raise `units`, up to `ceiling`, where the other unknowns or the noise would swamp them."""
    groups, levels = Groups(f.shape, units), np.unique([units, ceiling])
    for _ in range(_PROBES):
        try:
            response, noise = _probe(Subspace(f, x, image, units), bool(f.integrator))
        except Rejected:
            break
        bearable = max(f.asked / _QUIET, min(_SETTLED * f.noise, f.tol / _SETTLED**2))
        wanted = np.minimum(units * np.maximum(_COUPLING * response, noise / bearable), ceiling)
        if (wanted <= _SETTLED * units).all():
            break
        wanted = groups.largest(np.where(wanted > _SETTLED * units, wanted, units))
        if f.unknowns > _FIELDS:  # a swamped part of a profile is the tail of a larger one
            wanted = np.minimum(levels[np.searchsorted(levels, wanted)], ceiling)
        units = wanted
    return units


def balanced(f: BlackBox, x: Array, image: Array, units: Array) -> Array:
    """Return `units`, with those of unknowns that are zero chosen so that J is not lopsided.

    A velocity at rest has no size. In too small a unit it seems to magnify the position, and in
    too large a unit the position seems to magnify it. Either way the multipliers lose digits.
    """
    groups = Groups(f.shape, units)
    members = groups.labels == np.arange(groups.count)[:, None]
    zero = [(abs(x[: f.unknowns] / units)[m] <= KNOWN * f.tol).all() for m in members]
    if groups.count == 1 or not any(zero):
        return units
    subspace, random = Subspace(f, x, image, units), np.random.default_rng(0)
    try:
        slopes = [
            subspace.difference(m * random.uniform(0.5, 1, m.size), subspace.nudge) for m in members
        ]
    except Rejected:
        return units
    gains = np.array([[abs(slope[m]).max() for slope in slopes] for m in members])
    np.fill_diagonal(gains, 0)
    factors = np.ones(groups.count)
    for k in np.tile(np.flatnonzero(zero), _PROBES):
        push, pull = (gains[k] * factors).max(), max((gains[:, k] / factors).max(), ZERO)
        factors[k] = np.sqrt(push / pull) if push * pull > 1 else np.clip(1, push, 1 / pull)
    return units * factors[groups.labels]


def _probe(subspace: Subspace, long: bool = False) -> tuple[Array, Array]:
    """Return how strongly each unknown answers a nudge to all, and its noise, in its units.

    A `long` nudge rises above an integrator's errors. Those are no reason for a larger unit, but
    for a warning, so it reports no noise.
    """
    n, f = subspace.f.unknowns, subspace.f
    # Over a rough map's usual nudge, curvature would pass for noise.
    h = LONG if long else np.sqrt(f.noise / _QUIET) if f.rough else subspace.nudge
    first, second = np.copysign(np.random.default_rng(0).random((2, n)), subspace.x[:n])
    a, b = _MIXTURE
    one, two, both = (subspace.change(d, h) for d in (first, second, a * first + b * second))
    noise = abs(both - a * one - b * two)
    flat = (one == 0) & (two == 0) & (both == 0)
    if flat.any():
        noise[flat & (subspace.change(first, _VISIBLE) != 0)] = h
    return np.maximum(abs(one), abs(two)) / h, noise * (not long)


def _is_noise(f: BlackBox, x: Array, image: Array, sizes: Array) -> bool:
    """Whether a tiny state is rough at its own size, and much smoother at a size of 1."""

    def noise(units: Array) -> float:
        return float(_probe(Subspace(f, x, image, units))[1].max())

    try:
        # Cancellation can leave as few digits as single precision has, but only so near to zero.
        further = x + np.pad(np.copysign(_TINY, image), (0, x.size - image.size))
        if is_single(image) and is_single(f(further)):
            return False
        own = noise(sizes)
        return own > max(f.asked / _QUIET, _SETTLED * f.noise) and (
            noise(np.ones(f.unknowns)) < own / _QUIET
        )
    except Rejected:
        return False
