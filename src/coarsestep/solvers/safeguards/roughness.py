"""Whether a map is smooth enough to have a Jacobian, and how long its differences must be."""

import contextlib

import numpy as np
from numpy.linalg import norm

from ...checks import Array
from ..method import BlackBox, Rejected, Subspace, multipliers
from . import adaptive
from .differences import AGREE, LONG, RUNG, Ladder, clear_length, yardstick

_TOUCH = 1e-12  # a nudge that a smooth map still answers, and a rough one does not
_IMPLAUSIBLE = 1e3  # a larger gain from so small a nudge may be noise
_UNMOVED = 1e-3  # of the nudge: an answer this near to the nudge itself may have lost its increment
_SINGLE = 2.0**-24  # the rounding of single precision
_CANCELLED = 1e-3  # of its unit: a smaller image may have lost its other digits to cancellation
_ROUND = 2.0**18  # a number with no more bits than this may fit it by accident
_CONVINCING = AGREE / 5  # a single comparison must be closer, since noise may agree by chance
_BENDING = 5  # a map with a larger gain bends sooner, so its long difference is shortened
_SOONER = 3.5  # by this power of the gain, as a run that lingers by a saddle requires
LAX = 1e-7  # a larger tol makes differences long enough to feel the bends of a smooth map

_REMEDY = (
    f"If it uses an adaptive integrator, such as solve_ivp or odeint, {adaptive.TIGHTEN} "
    "If it is random, lower its noise or reuse its seed. If it "
    "varies on a scale far below the size of the state, subtract that offset or rescale. "
    "If it has corners, as a median, a maximum or a clip does in one of its stages, smooth them."
)
DISAGREE = (
    "differences of unlike lengths disagree, so the map is not smooth on the scale that would "
    "give its Jacobian."
)


def remedy(f: BlackBox) -> str:
    """Return what to do about a map that seems not to be smooth."""
    if f.asked <= LAX or f.rough:
        return _REMEDY
    return (
        f"tol={f.asked:g} makes differences {f.nudge:.0e} long: lower it, if the map's noise "
        f"allows. {_REMEDY}"
    )


def screen(subspace: Subspace, sizes: Array) -> None:
    """Spend one evaluation on whether the map may be rough, and measure it if so.

    Each unknown is moved in proportion to its entry of `sizes`.
    """
    direction, f, touched = sizes * _random_direction(subspace), subspace.f, None
    x = subspace.x.copy()
    x[: f.unknowns] += _TOUCH * direction * subspace.units
    with adaptive.watch(f.own) as calls, contextlib.suppress(Rejected):
        try:
            touched = f(x)
        except Rejected:  # on the edge of its domain, the map must still be watched
            f(subspace.x)
    seen = adaptive.tolerances(calls, f.unknowns)
    f.watched, f.tolerances = f.own or seen is not None, seen or (0, 0)
    weigh(f, subspace.units)
    if touched is None or f.rough:
        return
    cancelled = abs(touched / subspace.units).max() < _CANCELLED
    if not cancelled and is_single(np.append(subspace.image, touched)):
        f.noise = _SINGLE  # one exact unknown would hide that from the slope
    slope = (touched - subspace.image) / subspace.units / _TOUCH
    unmoved = not slope.any() or abs(slope - direction).max() < _UNMOVED
    if f.rough or unmoved or abs(slope).max() > _IMPLAUSIBLE:
        with contextlib.suppress(Rejected):
            measure(subspace, direction)


def weigh(f: BlackBox, units: Array) -> None:
    """Note how loose the integrator is for unknowns of these `units`, since each has its atol."""
    f.integrator = float(max(f.tolerances[0], np.max(f.tolerances[1] / units)))
    if f.plateau[0] < clear_length(f) < LONG / RUNG**2:  # or no length is clear of both
        f.plateau = clear_length(f), np.inf


def is_single(values: Array) -> bool:
    """Whether `values` have passed through single precision, and are not just round numbers."""
    with np.errstate(over="ignore"):
        fit = (values.astype(np.float32) == values).all()
    return bool(fit and (np.frexp(values)[0] * _ROUND % 1).any())


def confirm(subspace: Subspace, count: int, thorough: bool = False) -> tuple[bool, bool]:
    """Return whether the map bears out J, along the `count` leading eigenvectors.

    One long difference usually settles it. If not, or if `thorough`, the map is measured. The
    second result says whether differences are longer from now on, and will give a better J.
    """
    values, vectors = subspace.ritz()
    chosen = vectors[: multipliers.leading(values, count)]
    if not len(chosen):
        return True, False
    # Unequal weights keep the two halves of a complex pair from cancelling.
    weights = (chosen.real + chosen.imag).T @ (1 / np.arange(1, len(chosen) + 1))
    weights /= abs(weights @ subspace.basis).max()
    direction, short = weights @ subspace.basis, weights @ subspace.images
    width, f = multipliers.spread(values), subspace.f

    def agrees(slope: Array, within: float = AGREE) -> bool:
        error = norm(subspace.conserving(slope) - short)
        return bool(error <= within * yardstick(short, direction, width))

    length = LONG * min(1, (_BENDING / max(subspace.gain, _BENDING)) ** _SOONER)
    # A loose integrator can seem steep, and below its tolerance would only confirm itself.
    length = max(length, RUNG * subspace.nudge, f.loose * min(RUNG * f.integrator, LONG))
    with contextlib.suppress(Rejected):
        ahead, behind = (subspace.change(direction, s) / s for s in (length, -length))
        if agrees((ahead + behind) / 2, _CONVINCING) and not thorough:
            return True, False
        if (f.loose or not f.watched) and not f.rough:  # short differences are smooth, but false
            return agrees((ahead + behind) / 2), False
    nudge = f.nudge
    try:
        slope = measure(subspace, direction, width)
    except Rejected:  # on the edge of the map's domain, where nothing more can be learned
        return True, False
    return (False, False) if slope is None else (agrees(slope), f.nudge > nudge)


def measure(subspace: Subspace, direction: Array | None = None, width: float = 0.0) -> Array | None:
    """Note the map's noise and its plateau in its `BlackBox`. Return the slope there, if any.

    `width` is the spread of the multipliers, if it is known.
    """
    f = subspace.f
    direction = _random_direction(subspace) if direction is None else direction
    ladder = Ladder(subspace, direction / abs(direction).max(), width)
    plateau = ladder.climb()
    # A steep map magnifies the rounding of its input, but only where it is steep.
    f.noise = max(f.noise, ladder.noise(plateau) / max(subspace.gain / _BENDING, 1))
    if f.rough and f.repeatable:
        f.repeatable = not subspace.change(direction, 0.0).any()
    if plateau is None:
        return None
    best = ladder.best(plateau)
    if plateau.start or f.rough:
        longest = plateau[-1] if plateau.start else best  # slight noise needs no bold length
        f.plateau = ladder.lengths[plateau.start + 1], ladder.lengths[longest]
    return ladder.rungs[best].mean(0)


def _random_direction(subspace: Subspace) -> Array:
    """Return a direction away from zero in each unknown, which suits a map of positive ones."""
    n = subspace.f.unknowns
    return np.copysign(np.random.default_rng(0).uniform(0.5, 1, n), subspace.x[:n])
