"""The paper's two ways to read the pinning point off coarse speeds, which never reach zero."""

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from ... import checks
from ...checks import Array


def _spacings(spacings: ArrayLike) -> Array:
    dx = checks.array("spacings", spacings)
    if dx.ndim != 1 or not dx.size or dx.min() <= 0:
        raise ValueError(f"spacings must be a row of numbers above 0, not {spacings!r:.80}")
    return dx


def pinning_by_extrapolation(
    spacings: ArrayLike, speeds: ArrayLike, horizon: float, *, cells: float = 1.0
) -> float:
    """Estimate Δx* by continuing the trusted part of one coarse branch down to speed 0.

    Near a SNIPER the square of the speed is smooth in Δx. A quadratic is fitted to that square,
    over the trusted spacings within 20% of the largest, and its next root is returned.

    Parameters
    ----------
    spacings : array_like
        The values of Δx along a branch.
    speeds : array_like
        The coarse speed at each.
    horizon : float
        The horizon T of that branch.
    cells : float
        A point is trusted if its front travels at least this many cells within T.

    Examples
    --------
    >>> dx = np.linspace(1.5, 2.2, 15)
    >>> speeds = 0.1 * np.sqrt(2.3 - dx)
    >>> print(f"{cs.pinning_by_extrapolation(dx, speeds, horizon=50):.4f}")
    2.3000
    """
    dx = _spacings(spacings)
    speed = abs(checks.array("speeds", speeds, dx.size))
    trusted = speed * checks.positive("horizon", horizon) >= checks.positive("cells", cells) * dx
    edge = dx[trusted].max(initial=0)
    trusted &= dx >= 0.8 * edge
    if trusted.sum() < 4:
        raise ValueError(
            f"speeds must hold 4 points that travel cells={cells:g} within horizon={horizon:g}, "
            f"but hold {trusted.sum()}: use more spacings or a longer horizon"
        )
    fit = Polynomial.fit(dx[trusted], speed[trusted] ** 2, 2)
    roots = fit.trim(1e-9 * speed.max() ** 2).roots()  # a vanishing top term spoils the roots
    ahead = roots.real[(roots.imag == 0) & (roots.real > edge)]
    if not ahead.size:
        raise ValueError(f"speeds must fall toward zero beyond dx={edge:g}, but their fit does not")
    return float(ahead.min())


def pinning_by_insensitivity(
    spacings: ArrayLike, speeds: ArrayLike, horizon: float, *, tol: float, cells: float = 0.5
) -> float:
    """Estimate Δx* as the first spacing where several steppers agree on a small speed.

    The result is one of `spacings`, so it is no finer than they are. Expect a rough estimate.
    If the speeds already agree to `tol` where they first count as small, `cells` alone decides
    it. If not, it can lie far beyond the fold, where the residual speeds come together.

    Parameters
    ----------
    spacings : array_like
        The values of Δx.
    speeds : array_like
        The coarse speeds at those spacings, a row for each choice of T and N_c.
    horizon : float
        The shortest of the horizons T.
    tol : float
        The most by which the speeds may differ.
    cells : float
        A speed is small if it travels less than this many cells within T.

    Examples
    --------
    >>> speeds = [[0.09, 0.04, 0.010, 0.006], [0.09, 0.02, 0.008, 0.005]]
    >>> cs.pinning_by_insensitivity([1.5, 2.0, 2.5, 3.0], speeds, horizon=20, tol=0.005)
    2.5
    """
    dx = _spacings(spacings)
    speed = checks.array("speeds", speeds, dx.size)
    if speed.ndim != 2 or len(speed) < 2:
        raise ValueError(f"speeds must have two rows or more, but have shape {speed.shape}")
    distance = abs(speed).max(axis=0) * checks.positive("horizon", horizon)
    small = distance < checks.positive("cells", cells) * dx
    settled = small & (np.ptp(speed, axis=0) <= checks.positive("tol", tol))
    if not settled.any():
        raise ValueError(
            f"speeds are nowhere both under cells={cells:g} a horizon and within tol={tol:g} of "
            "each other: go to larger spacings, or raise tol"
        )
    return float(dx[settled].min())
