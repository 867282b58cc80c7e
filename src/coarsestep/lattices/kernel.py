"""The compiled time steps: Crank–Nicolson for the paper's lattice, Runge–Kutta for any other.

With A = I − (Δt/2Δx²)·(second difference), the paper's scheme is A w' = (2I − A) w + Δt f(w),
and so w' = A⁻¹(2w + Δt f(w)) − w: one pass over the values and one tridiagonal solve.

A is the same seen from either end, so each copy is folded at its middle and eliminated from both
ends at once. That halves the chain of products that the processor waits on, and lets five copies
fill ten of twelve lanes.
"""

import hashlib
import pkgutil
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import config, njit, uint64
from scipy.linalg import lapack

from ..checks import Array
from .simd import load, minus, partners, plus, store, times

ENABLED = not config.DISABLE_JIT  # type: ignore[attr-defined]
OPTIONS: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy", "nogil": True}

_FEW, _MANY = 6, 10  # copies solved together: folded, they fill three vectors or five
_LINE = 8  # floats in a cache line

# Runge–Kutta as a table, which compiles over twice as fast as four stages written out. A row has
# the buffers read and written, then in time steps: when it is, when the next is, and its weight.
_STAGES = (
    (0, 1, 0.0, 0.5, 1 / 6),
    (1, 2, 0.5, 0.5, 1 / 3),
    (2, 1, 0.5, 1.0, 1 / 3),
    (1, 2, 1.0, 0.0, 1 / 6),
)


@njit(**OPTIONS)
def _aligned(size: int) -> Array:
    """Allocate zeros that start on a cache line."""
    block = np.zeros(size + _LINE)
    skip = (_LINE - np.int64(block.ctypes.data) // 8 % _LINE) % _LINE
    return block[skip : skip + size]


@njit(**OPTIONS)
def _eliminate(sites: int, c: float) -> tuple[Array, Array, float, float]:
    """Factorise A, whose off-diagonal is −c, from one end to the middle.

    Return the inverse pivots, what each row takes from its neighbour, and the weights at the
    middle of both halves' sum and of a half's own value.
    """
    inverse, carry = np.zeros((sites + 1) // 2), np.zeros((sites + 1) // 2)
    taken = 1.0
    for i in range(inverse.size):
        inverse[i] = 1 / (1 + c * (2 - taken))
        carry[i] = taken = c * inverse[i]
    if sites % 2:  # the middle site is in both halves, and each brings half of its right side
        inverse[-1] = 0.5 / (1 + 2 * c * (1 - carry[-2]))
        carry[-1] = 2 * c * inverse[-1]
        return inverse, carry, 1.0, 0.0
    return inverse, carry, taken / (1 - taken * taken), 1 / (1 + taken)


def _solver(width: int) -> Any:
    """Return the Thomas algorithm for rows of `width` values. It sets w to A⁻¹r − w."""

    @njit(**OPTIONS)
    def solve(w: Array, r: Array, inverse: Array, carry: Array, both: float, own: float) -> None:
        last = inverse.size - 1
        z = times(inverse[0], load(r, 0, width))
        for i in range(last):
            store(r, i, z)
            z = plus(times(carry[i + 1], z), times(inverse[i + 1], load(r, i + 1, width)))
        z = plus(times(both, plus(z, partners(z))), times(own, z))
        for i in range(last, 0, -1):
            store(w, i, minus(z, load(w, i, width)))
            z = plus(times(carry[uint64(i - 1)], z), load(r, i - 1, width))
        store(w, 0, minus(z, load(w, 0, width)))

    return solve


_solve_narrow, _solve_wide = _solver(2 * _FEW), _solver(2 * _MANY)


@njit(inline="always")
def crank_nicolson(f: Any, states: Array, steps: int, dt: float, dx: float, p: Any) -> None:
    """Advance `states`, of shape (copies, sites), in place. The kinetics are ``f(u, p)``."""
    copies, sites = states.shape
    inverse, carry, both, own = _eliminate(sites, dt / (2 * dx * dx))
    first = 0
    while first < copies:
        # A narrow group is quicker, so it serves unless the copies left would need more groups.
        group = _FEW if (copies - first - 1) // _FEW == (copies - first - 1) // _MANY else _MANY
        w, r = _aligned(2 * group * inverse.size), _aligned(2 * group * inverse.size)
        for i in range(inverse.size):
            for k in range(group):
                # Spare lanes repeat the last copy, so that f only sees values that make sense.
                copy, place = min(first + k, copies - 1), 2 * (i * group + k)
                w[place], w[place + 1] = states[copy, i], states[copy, sites - 1 - i]
        for _ in range(steps):
            for i in range(w.size):
                r[i] = 2 * w[i] + dt * f(w[i], p)
            if group == _FEW:
                _solve_narrow(w, r, inverse, carry, both, own)
            else:
                _solve_wide(w, r, inverse, carry, both, own)
        for i in range(inverse.size):
            for k in range(min(group, copies - first)):
                place = 2 * (i * group + k)
                states[first + k, i], states[first + k, sites - 1 - i] = w[place], w[place + 1]
        first += group


def crank_nicolson_in_python(
    f: Callable[[Array], Array], states: Array, steps: int, dt: float, dx: float
) -> None:
    """Do as `crank_nicolson`, for kinetics that act on whole arrays and are not compiled."""
    coupling, sites = dt / (2 * dx**2), states.shape[1]
    diagonal = np.full(sites, 1 + 2 * coupling)
    diagonal[[0, -1]] -= coupling
    factors = lapack.dpttrf(diagonal, np.full(sites - 1, -coupling))[:2]
    for _ in range(steps):
        states[:] = lapack.dpttrs(*factors, (2 * states + dt * f(states)).T)[0].T - states


@njit(inline="always")
def cubic(u: Any, p: tuple[float]) -> Any:
    """The paper's kinetics, with ``p = (eta,)``."""
    return 2 * u * (u - 1) * (p[0] - u)


def _advance_cubic() -> Callable[[Array, int, float, float, tuple[float]], Any]:
    """Return `crank_nicolson` on the paper's kinetics."""
    if not ENABLED:
        vars(cubic)["py_func"] = cubic
        return lambda u, n, dt, dx, p: crank_nicolson_in_python(lambda w: cubic(w, p), u, n, dt, dx)
    # Numba's cache watches this file, and the closure. Through that it watches the other source.
    digest = hashlib.sha256(pkgutil.get_data(__name__, "simd.py") or b"").digest()
    stamp = int.from_bytes(digest[:7])

    def advance(states: Array, steps: int, dt: float, dx: float, p: tuple[float]) -> int:
        crank_nicolson(cubic, states, steps, dt, dx, p)
        return stamp

    try:
        return njit(cache=True, **OPTIONS)(advance)
    except RuntimeError:  # no folder can be written, so compile once a process
        return njit(**OPTIONS)(advance)


advance_cubic = _advance_cubic()


@njit(inline="always")
def runge_kutta(
    f: Any,
    states: Array,
    steps: int,
    dt: float,
    dx: float,
    p: Any,
    start: float,
    reach: int,
    fields: int,
) -> None:
    """Advance `states`, of shape (copies, fields, sites), in place by the classical method.

    ``f(t, padded, i, dx, p)`` gives the rates of the site whose leftmost neighbour is at `i`.
    """
    sites = states.shape[2]
    work = np.empty((3, fields, sites + 2 * reach))  # the state, and two that take turns as stages
    u, total = work[0], np.zeros((fields, sites))
    for copy in range(states.shape[0]):
        for k, i in np.ndindex(fields, sites):  # assigning a slice takes seconds to compile
            u[k, reach + i] = states[copy, k, i]
        for step in range(steps):
            for stage in range(4):
                source, target, delay, lead, weight = _STAGES[stage]
                at, ahead, t = work[source], work[target], start + step * dt + delay * dt
                for k in range(fields):
                    for i in range(reach):
                        at[k, uint64(reach - 1 - i)] = at[k, uint64(reach + i)]
                        at[k, uint64(reach + sites + i)] = at[k, uint64(reach + sites - 1 - i)]
                for i in range(sites):  # one pass finds a slope, sums it and sets the next stage
                    slopes, site = f(t, at, uint64(i), dx, p), uint64(reach + i)
                    for k in range(fields):
                        total[k, i] += weight * dt * slopes[k]
                        ahead[k, site] = u[k, site] + lead * dt * slopes[k]
            for k in range(fields):
                for i in range(sites):
                    u[k, uint64(reach + i)] += total[k, i]
                    total[k, i] = 0
        for k, i in np.ndindex(fields, sites):
            states[copy, k, i] = u[k, reach + i]


def runge_kutta_step(rate: Callable[[Array, float], Array], u: Array, dt: float, t: float) -> Array:
    """Take one step of `runge_kutta` in Python, for du/dt = ``rate(u, t)``."""
    k1 = rate(u, t)
    k2 = rate(u + dt / 2 * k1, t + dt / 2)
    k3 = rate(u + dt / 2 * k2, t + dt / 2)
    k4 = rate(u + dt * k3, t + dt)
    return u + dt / 6 * (k1 + 2 * (k2 + k3) + k4)
