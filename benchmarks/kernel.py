"""A coarse step against SciPy and a plain compiled loop, its start-up, and its growth with size."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import partial

import numpy as np
from numba import njit
from scipy.linalg import solve_banded

import coarsestep as cs

from .measure import best_times, peak_memory, table


@dataclass
class Banded:
    """The paper's scheme as printed, with all copies in one call of the solver."""

    dx: float
    sites: int = 64

    def evolve(self, states, duration, dt=0.01):
        r = dt / (2 * self.dx**2)
        bands = np.outer([-r, 1 + 2 * r, -r], np.ones(self.sites))
        bands[1, [0, -1]] -= r
        w = states.T
        for _ in range(round(duration / dt)):
            ghost = np.concatenate([w[:1], w, w[-1:]])
            right = w + r * (ghost[:-2] - 2 * w + ghost[2:]) + dt * 2 * w * (w - 1) * (0.45 - w)
            w = solve_banded((1, 1), bands, right, check_finite=False)
        return w.T


@njit(fastmath=True)
def thomas(states, steps, dt, r):
    copies, sites = states.shape
    inverse, y = np.empty(sites), np.empty(sites)
    inverse[0] = 1 / (1 + r)
    for i in range(1, sites):
        inverse[i] = 1 / (1 + r * (1 + (i < sites - 1)) - r * r * inverse[i - 1])
    carry = r * inverse
    for copy in range(copies):
        w = states[copy]
        for _ in range(steps):
            x = 0.0
            for i in range(sites):
                right = 2 * w[i] + dt * 2 * w[i] * (w[i] - 1) * (0.45 - w[i])
                y[i] = x = inverse[i] * right + carry[i] * x
            x = 0.0
            for i in range(sites - 1, -1, -1):
                x = y[i] + carry[i] * x
                w[i] = x - w[i]
    return states


@dataclass
class Thomas:
    """The same scheme as a plain Numba loop: factorised once, and one copy at a time."""

    dx: float
    sites: int = 64

    def evolve(self, states, duration, dt=0.01):
        return thomas(states.copy(), round(duration / dt), dt, dt / (2 * self.dx**2))


@njit(fastmath=True)
def slopes(u, dx, k):
    last = u.size - 1
    for i in range(1, last):
        k[i] = (u[i - 1] - 2 * u[i] + u[i + 1]) / dx**2 + 2 * u[i] * (u[i] - 1) * (0.45 - u[i])
    for i, inner in ((0, 1), (last, last - 1)):
        k[i] = (u[inner] - u[i]) / dx**2 + 2 * u[i] * (u[i] - 1) * (0.45 - u[i])


@njit(fastmath=True)
def plain_runge_kutta(states, steps, dt, dx):
    sites = states.shape[1]
    k1, k2, k3, k4, w = np.empty((5, sites))
    for u in states:
        for _ in range(steps):
            slopes(u, dx, k1)
            for i in range(sites):
                w[i] = u[i] + dt / 2 * k1[i]
            slopes(w, dx, k2)
            for i in range(sites):
                w[i] = u[i] + dt / 2 * k2[i]
            slopes(w, dx, k3)
            for i in range(sites):
                w[i] = u[i] + dt * k3[i]
            slopes(w, dx, k4)
            for i in range(sites):
                u[i] += dt / 6 * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i])
    return states


def own_lattice():
    def rate(t, u, dx):
        left, here, right = u
        return (left - 2 * here + right) / dx**2 + 2 * here * (here - 1) * (0.45 - here)

    lattice = cs.Lattice(rate, 2.0)
    states = cs.CoarseStepper(lattice, 32, 5).lift(lattice.front())
    jobs = (
        partial(lattice.evolve, states, 32),
        lambda: plain_runge_kutta(states.copy(), 3200, 0.01, 2.0),
    )
    assert abs(jobs[0]() - jobs[1]()).max() < 1e-10
    ours, plain = best_times(*jobs, rounds=15)
    row = [f"{1e3 * ours:.2f} ms", f"{plain / ours:.2f}×"]
    table("Runge–Kutta steps of an own lattice", ["`Lattice`", "a plain Numba loop"], [row])


def one_step(lattice, copies=5, horizon=32):
    stepper = cs.CoarseStepper(lattice, horizon, copies)
    return partial(stepper.step, stepper.front())


def first_result(cache):
    script = "import coarsestep as cs; cs.coarse_front(cs.CoarseStepper(cs.Nagumo(2), 32, 5))"
    start = time.perf_counter()
    settings = os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run([sys.executable, "-c", script], env=settings, check=True)
    return time.perf_counter() - start


def main():
    own = cs.ReactionDiffusion(lambda u: 2 * u * (u - 1) * (0.45 - u), 2.0)
    rows = []
    for copies in (5, 20):
        lattices = cs.Nagumo(2.0), Banded(2.0), Thomas(2.0), own
        jobs = [one_step(lattice, copies) for lattice in lattices]
        assert max(abs(job()[0] - jobs[0]()[0]).max() for job in jobs) < 1e-10
        ours, banded, *others = best_times(*jobs, rounds=15)
        rows.append(
            [
                copies,
                f"{1e3 * ours:.2f} ms",
                f"{banded / ours:.0f}×",
                *(f"{other / ours:.2f}×" for other in others),
            ]
        )
    header = ["N_c", "`Nagumo`", "`solve_banded`", "a plain Numba loop", "a lambda as kinetics"]
    table("One coarse step", header, rows)

    own_lattice()

    with tempfile.TemporaryDirectory() as cache:
        cold, warm = first_result(cache), min(first_result(cache) for _ in range(3))
    table(
        "From starting Python to a coarse front",
        ["cold compile cache", "warm", "ratio"],
        [[f"{cold:.1f} s", f"{warm:.1f} s", f"{cold / warm:.1f}×"]],
    )

    sizes = [(64, 5), (640, 5), (6400, 5), (64, 50), (64, 500)]
    jobs = [one_step(cs.Nagumo(2.0, sites=sites), copies) for sites, copies in sizes]
    times, memory = best_times(*jobs), [peak_memory(job) for job in jobs]
    table(
        "Growth of one step",
        ["N", "N_c", "time", "memory"],
        [
            [*size, f"{t / times[0]:.1f}×", f"{m / memory[0]:.1f}×"]
            for size, t, m in zip(sizes, times, memory, strict=True)
        ],
    )
