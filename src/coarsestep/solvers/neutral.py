"""Multipliers that stay at 1: those of totals that the map keeps, and those of its symmetries."""

import contextlib

import numpy as np
from numpy.linalg import norm

from ..checks import Array
from . import multipliers as spectrum
from .blackbox import BlackBox, Rejected
from .rpm import Iteration
from .subspace import Spectrum, Subspace

_NOISES = 30  # anything below this many times the noise may be zero
_LEAK = 1e-8  # of a total in a step: what an implicit integrator's inner iteration may lose
_SUSPECT = 0.05  # of the spread: how far such a leak can move a short difference from 1
CHEAP = 128  # unknowns: so few can be searched on suspicion
_REACH = 0.1  # of each unit: how far the probes lie, so that a small rate still shows
_RETREATS = 4  # tenfold, from states that the map refuses
_SPARE = 8  # probes beyond the unknowns, which keep their matrix well conditioned
MOST_DENSE = 2000  # unknowns: a search for any total costs one evaluation each, and an SVD
_MOST_FIELDS = 8  # in a flat state, as blocks or interleaved
_CANCELLED = 1e-3  # a sum this far below its terms is worth a closer look
_ALIGNED = 0.8  # the cosine of an angle to the family at which a condition still fixes its place
_NEARLY = 1e-4  # of the spread: with a multiplier this near to 1, Newton's method starts to stray
_RELEASED = 10  # times as far from 1, it is sure-footed again
_SLIDES = 12  # enough to cross a whole unit
_SLACK = 2  # tolerances: the force, with a residual that is within one
_ALONG = 0.03  # of each unit: a move along a family that no fold or crossing would survive


def at_unity(subspace: Subspace) -> int:
    """Count the Ritz values that cannot be told from 1."""
    return int((abs(1 - subspace.ritz()[0]) <= spectrum.resolution(subspace, _NOISES)).sum())


def may_keep_totals(subspace: Subspace) -> bool:
    """Whether a multiplier is near enough to 1 that a search for totals is worth its cost."""
    values = subspace.ritz()[0]
    near = (abs(1 - values) <= _SUSPECT * spectrum.spread(values)).any()
    return bool(at_unity(subspace) or (near and subspace.f.unknowns <= CHEAP))


def without_unity(values: Spectrum, count: int) -> Spectrum:
    """Drop the `count` of `values` that are nearest to 1."""
    return np.delete(values, np.argsort(abs(1 - values))[:count]) if count else values


def _leak(f: BlackBox) -> float:
    """Return the relative change in a step up to which a total counts as kept."""
    return max(_NOISES * f.precision.noise, min(f.precision.asked, _LEAK))


def _field_sums(shape: tuple[int, ...]) -> Array:
    """Return the weights that sum each field, for each way that the state may be laid out."""
    n = int(np.prod(shape))
    counts = [k for k in range(1, _MOST_FIELDS + 1) if n % k == 0]
    index = np.arange(n)
    labels = [label for k in counts for label in (index * k // n, index % k)]
    return np.array([label == k for label in labels for k in range(label.max() + 1)], dtype=float)


def sum_is_kept(f: BlackBox, x: Array, image: Array, units: Array) -> bool:
    """Whether the map seems to keep the sum of the unknowns. If not, that is free to see."""

    def kept(x: Array, image: Array) -> bool:
        change = image - x[: f.unknowns]
        rounding = _leak(f) * abs(image).sum()
        return bool(abs(change.sum()) < min(rounding, _CANCELLED * abs(change).sum()))

    if not kept(x, image):
        return False
    larger = x.copy()  # a map that normalises has the same sum twice, but does not keep this one
    larger[: f.unknowns] += _CANCELLED * units
    try:
        return kept(larger, f(larger))
    except Rejected:
        return False


def find_totals(f: BlackBox, x: Array, units: Array, beside: float | None, dense: bool) -> Array:
    """Return, as rows, the w with w · F(u) = w · u near `x`, and for each λ up to `beside`.

    Unless `dense`, only the sums of whole fields are tried, which takes few evaluations.
    """
    n = f.unknowns
    trials = np.eye(n) if dense else _orthonormal(_field_sums(f.shape) * units)
    random, reach = np.random.default_rng(0), _REACH
    changes: list[Array] = []
    while len(changes) < len(trials) + _SPARE:
        probe = x.copy()
        probe[:n] += np.copysign(reach * random.random(n), x[:n]) * units
        if beside is not None:
            probe[n] += random.random() * (beside - x[n])
        try:
            change = (f(probe) - probe[:n]) / units
            changes.append(change if dense else trials @ change)
        except Rejected:
            if (reach := reach / 10) < _REACH / 10**_RETREATS:
                return f.totals
    _, values, rows = np.linalg.svd(np.array(changes), full_matrices=False)
    kept = values <= _leak(f) * np.sqrt(len(changes))
    kept &= values <= _CANCELLED * values[0]
    return rows[kept] @ trials / units


def _orthonormal(rows: Array) -> Array:
    _, values, basis = np.linalg.svd(rows / norm(rows, axis=1)[:, None], full_matrices=False)
    return basis[values > _CANCELLED]


def free_values(subspace: Subspace) -> Spectrum:
    """Return the Ritz values, largest first, without those that the symmetries hold at 1."""
    if not subspace.f.symmetries:
        return subspace.ritz()[0]
    across = subspace.null(len(subspace.basis))[2][subspace.f.symmetries :]
    values = np.linalg.eigvals(across @ subspace.jacobian @ across.T).astype(complex)
    return values[np.lexsort((-values.imag, -abs(values)))]


def _sluggish(subspace: Subspace, slack: float = 1) -> int:
    """Count the directions that the map all but leaves alone."""
    width = spectrum.spread(subspace.ritz()[0])
    limit = slack * max(_NEARLY * width, spectrum.resolution(subspace, _NOISES))
    return int((subspace.null(len(subspace.basis))[0] <= limit).sum())


def _hold(subspace: Subspace, count: int) -> None:
    """Make the `count` most sluggish directions the family."""
    _, left, right = subspace.null(count)
    subspace.f.family = np.linalg.qr((right @ subspace.basis * subspace.units).T)[0].T
    subspace.f.forces = left @ subspace.basis * subspace.units


def _along(subspace: Subspace, x: Array, moves: Array) -> Iteration:
    """Move `x` along the family, by so many units in each direction, and let the rest settle."""
    f = subspace.f
    x = x + np.pad(
        moves / abs(f.family / subspace.units).max(axis=1) @ f.family, (0, x.size - f.unknowns)
    )
    run = Iteration(subspace.fork(), x, f(x), lambda u: subspace.units)
    run.settle()
    return run


def _force(run: Iteration) -> Array:
    return (run.image - run.x[: run.n]) / run.units


def find_family(subspace: Subspace, nearly: bool = False) -> bool:
    """Hold the directions of the multipliers at 1, if other fixed points at this λ lie there.

    At a fold or a branch point a multiplier is 1 too, but the fixed point is isolated. `nearly`
    also holds a pattern that is almost free to move, whose place Newton's method would throw
    about. Return whether more is held than before.
    """
    f, before = subspace.f, (subspace.f.family, subspace.f.forces)
    count = _sluggish(subspace) if nearly else at_unity(subspace)
    if count <= f.symmetries:
        return False
    _hold(subspace, count)
    allowed = max(f.precision.tol, nearly * _ALONG * _NEARLY * spectrum.spread(subspace.ritz()[0]))
    with contextlib.suppress(Rejected):
        if abs(_force(_along(subspace, subspace.x, np.full(count, _ALONG)))).max() <= allowed:
            return True
    f.family, f.forces = before
    return False


def follow_family(subspace: Subspace) -> bool:
    """Adapt what is held to a new point. Return whether the family has changed."""
    f = subspace.f
    if not f.symmetries:
        return False
    family, forces = f.family, f.forces
    _hold(subspace, min(f.symmetries, _sluggish(subspace, _RELEASED)))
    if len(f.family) < len(family) or np.linalg.svd(family @ f.family.T)[1].min() < _ALIGNED:
        return True
    # The forces keep their orientation, on which the sign of the determinant depends.
    left, _, right = np.linalg.svd(forces / subspace.units**2 @ f.forces.T)
    f.family, f.forces = family, left @ right @ f.forces
    return False


def by_holding(subspace: Subspace) -> Iteration | None:
    """Find a fixed point by first holding the direction, if any, that is almost free at a guess."""
    f = subspace.f
    try:
        spectrum.search(subspace, 2, _CANCELLED)
        if not (count := _sluggish(subspace, _SUSPECT / _NEARLY)):
            return None
        _hold(subspace, count)
        run = _along(subspace, subspace.x, np.zeros(count))
        run.remeasure()
        spectrum.refine(run.subspace, count + 1, _NEARLY, spectrum.SEARCH_BUDGET)
        _hold(run.subspace, count)
        return slide(run.subspace) or run
    except Rejected:
        return None
    finally:
        f.family = f.forces = f.family[:0]


def slide(subspace: Subspace) -> Iteration | None:
    """Move the point to where nothing needs to hold it, unless it is there already.

    This is Newton's method for its place, with differences long enough to show a faint force.
    """
    f, run = subspace.f, Iteration(subspace, subspace.x, subspace.image, lambda u: subspace.units)
    for done in range(_SLIDES if f.symmetries else 1):
        if not f.symmetries or abs(force := _force(run)).max() <= _SLACK * f.precision.tol:
            return run if done else None
        moved = (_along(subspace, run.x, move) for move in _ALONG * np.eye(f.symmetries))
        slopes = np.transpose([(_force(other) - force) / _ALONG for other in moved])
        moves = np.linalg.lstsq(slopes, -force, _CANCELLED)[0]
        run = _along(subspace, run.x, moves.clip(-_REACH, _REACH))
    raise Rejected(
        "a multiplier is all but 1, and no place was found at which that direction is at rest. "
        f"A tol above {abs(_force(run)).max():.0e} ignores the force that is left"
    )
