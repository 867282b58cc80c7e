"""The leading multipliers, by growing the Newton subspace until it is invariant."""

import numpy as np
from numpy.linalg import norm

from ...checks import Array
from .subspace import STEEP, Spectrum, Subspace

JUMP = 0.05  # a multiplier that stays this far from the unit circle has jumped across it
TINY = 1e-300  # keeps a division by a length finite
SMALL = 0.1  # a smaller multiplier gets the absolute accuracy of one this large
SEARCH_BUDGET = 100  # evaluations for one spectrum, which leaves room in the subspace

TRACKED = 3e-3  # the accuracy of a multiplier along a branch
REPORTED = 1e-2  # a Ritz value with a larger relative residual is not called a multiplier
_TIGHTEST = 1e-4  # the least spread: differences cannot tell closer multipliers apart
_SIDE = 0.1  # of its distance from the unit circle: a residual that leaves a multiplier's side sure
_ON_CIRCLE = 1e-5  # of the spread: near enough to the circle that no side need be found
_NOISES = 3  # no residual is asked to be below this many errors of a difference
_CURVATURE = 10  # a map's second derivative beside its first, as far as it can be guessed
_SWAMPING = 1e-4  # an estimate of curvature's error, which leaves room for 30 times as much
_SHARPENINGS = 3  # one to mend a multiplier, one to confirm it, and one to spare
_SCOUT_NOISE = 0.3  # the share of a random vector in the direction that is scouted
_SCOUT_STEPS = 16  # enough to see past multipliers of 0.87
_SCOUT_DECAY = 0.1  # to which the known directions fade, beside one on the unit circle
_KRYLOV = 7  # Arnoldi steps from each random start, before residuals choose the directions
_STARTS = 20  # and so the highest multiplicity that is found
_SAME = 1e-3  # two searches that agree to this have found the same multipliers


def spread(values: Spectrum) -> float:
    """Return how far from 1 the leading `values` reach. A short horizon crowds them there."""
    return float(min(abs(1 - values[:3]).max(initial=_TIGHTEST), 1))


def resolution(subspace: Subspace, noises: float = _NOISES) -> float:
    """Return the error that differences leave in a multiplier near the unit circle."""
    curvature = _CURVATURE * subspace.nudge ** (2 if subspace.central else 1)
    rounding = noises * subspace.f.noise / subspace.nudge
    return max(curvature, _ON_CIRCLE) * spread(subspace.ritz()[0]) + rounding


def leading(values: Spectrum, count: int) -> int:
    """Return how many `values` are wanted: `count`, all unstable ones, and no half of a pair."""
    wanted = min(max(count, int((abs(values) >= 1).sum())), values.size)
    return wanted + int(wanted > 0 and values[wanted - 1].imag > 0)


def refine(
    subspace: Subspace,
    count: int,
    accuracy: float = TRACKED,
    budget: int = SEARCH_BUDGET,
    side: float = _SIDE,
    on_circle: float = _ON_CIRCLE,
) -> Spectrum:
    """Return the `count` largest multipliers and all unstable ones, as far as they are resolved.

    Each of at most `budget` evaluations adds the residual of one Ritz pair, as Arnoldi's method
    does. It ends when all are below `accuracy`, and below `side` times their multiplier's
    distance from the unit circle, though that need not take them below `on_circle`.
    """
    noise = _NOISES * subspace.f.noise / subspace.nudge
    for left in range(budget, -1, -1):
        values = subspace.ritz()[0]
        wanted, width = leading(values, count), spread(values)
        values, parts = values[: wanted + 1], subspace.residuals(wanted + 1)
        lengths = norm(parts, axis=2)
        residuals, size = np.hypot(*lengths), abs(values)
        errors = np.maximum(residuals - noise, 0) / (width * np.maximum(size, SMALL))
        unsure = residuals > np.maximum(side * abs(1 - size), max(on_circle * width, noise))
        unsettled = (errors > accuracy) | unsure
        unsettled[wanted:] &= size[wanted:] + 2 * residuals[wanted:] > 1  # it need only be stable
        if not left or not unsettled.any():
            break
        worst = int(unsettled.argmax())
        subspace.add(parts[lengths[:, worst].argmax()][worst])
    resolved = np.logical_and.accumulate(errors[:wanted] <= REPORTED)
    return _sharpened(subspace, values[:wanted][resolved])


def _sharpened(subspace: Subspace, found: Spectrum) -> Spectrum:
    """Return the multipliers `found`, as far as they can be confirmed beside a huge one.

    Every direction of the basis feels the huge one, and the error that curvature leaves in that
    can swamp the others. Their own eigenvectors do not feel it, so J is measured along those.
    """
    gain = subspace.gain
    lesser = abs(found) * STEEP < gain
    if gain <= STEEP or gain * (gain * subspace.nudge) ** 2 < _SWAMPING or not lesser.any():
        return found
    for _ in range(_SHARPENINGS):
        vectors = subspace.ritz()[1][: found.size][lesser]
        parts = np.where(found[lesser, None].imag < 0, vectors.imag, vectors.real)
        subspace.remeasure(np.linalg.qr(parts.T)[0].T)
        before, found = found, subspace.ritz()[0][: found.size]
        steady = abs(found - before) <= TRACKED * np.maximum(abs(found), 1)
        if steady.all():
            break
    return found[np.logical_and.accumulate(steady)]


def scout(subspace: Subspace, last: Array, random: np.random.Generator) -> Array:
    """Look outside the subspace for a multiplier that is rising in an unexcited direction.

    This takes a few Arnoldi steps from `last`, the result of the call before, mixed with noise.
    The slower the stable directions, the more steps it takes to see past them.
    """

    def onward(direction: Array) -> Array:
        image = subspace.add(direction)
        return image - (subspace.basis @ image) @ subspace.basis

    first = direction = onward(
        last + _SCOUT_NOISE * random.standard_normal(last.size) / np.sqrt(last.size)
    )
    size = abs(subspace.ritz()[0])
    contraction = max([float(norm(first)), *size[size < 1][2:3]])  # of the directions in the way
    for taken in range(1, _SCOUT_STEPS):
        if min(contraction, 1) ** (taken + 0.5) < _SCOUT_DECAY:
            break
        direction = onward(_unit(direction))
    return _unit(first)


def search(subspace: Subspace, count: int, accuracy: float) -> Spectrum:
    """Find the leading multipliers from scratch, in directions that the iteration never took.

    A single Krylov sequence sees a repeated multiplier once, so fresh ones are started from
    seeded random vectors until one brings nothing new.
    """
    random = np.random.default_rng(0)
    found = np.empty(0, dtype=complex)
    for _ in range(_STARTS):
        direction = subspace.add(random.standard_normal(subspace.f.unknowns))
        for _ in range(_KRYLOV):
            direction = subspace.add(_unit(direction))
        before, found = found, refine(subspace, count, accuracy)
        if before.size == found.size and np.allclose(before, found, _SAME, _SAME * SMALL):
            break
    return found


def _unit(direction: Array) -> Array:
    return direction / max(float(norm(direction)), TINY)
