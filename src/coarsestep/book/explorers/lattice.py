"""Explorers of what lattices and their continuum models really do."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ...checks import Array
from ...lattices.nagumo import Nagumo
from ...pade.models import PadeA, PadeB
from .. import studies
from ..figures import COARSE, DX, GUIDE, NODE, PADE_A, PADE_B, TRUE, UNSTABLE
from .model import Control, Explorer, Frame, Panel, Trace
from .row import film
from .showing import show


def spacing(low: float, high: float, step: float, default: float, label: str = DX) -> Control:
    """Return a slider for the spacing, which in a kernel moves five times as finely."""
    values, live = (np.arange(low, high + 1e-9, s).round(4).tolist() for s in (step, step / 5))
    return Control(label, values, default, live).starting_at(default)


@lru_cache(maxsize=4)
def _run(dx: float, duration: float, samples: int, eta: float = 0.45) -> tuple[Array, ...]:
    """Let a front go. Return x from its start, the times, its states and its positions."""
    lattice = Nagumo(dx, eta, sites=2 * int(16 + 25 / dx))
    states = [lattice.front()]
    for _ in range(samples):
        states.append(lattice.evolve(states[-1], duration / samples))
    start = lattice.position(states[0])
    times = np.linspace(0, duration, samples + 1)
    return lattice.x - start, times, np.array(states), lattice.position(states) - start


def _motion(dx: float, eta: float = 0.45) -> str:
    speed = studies.true_speed(dx, eta)
    if not speed:
        return "The front is pinned: its speed is 0."
    return f"The mean speed is {speed:.4f}: one site every {abs(dx / speed):.1f} time units."


def _travel(duration: float, *more: Trace) -> Panel:
    traces = [Trace("continuum", "continuum", GUIDE, "dash"), Trace("path", "lattice", TRUE), *more]
    limits = (0, duration), (0, duration / 10)
    return Panel("Where the front is", "time t", "distance travelled", *limits, traces)


def gliding() -> None:
    """Slide Δx, and see the front glide along a row of sites, lurch and stop."""

    def compute(dx: float) -> Frame:
        x, times, states, path = _run(dx, 160, 160)
        curves = {
            "continuum": ((0, 160), (0, 16)),
            "path": (times, path),
            "curve": studies.true_curve(),
            "here": (dx, studies.true_speed(dx)),
        }
        return Frame(curves, _motion(dx), film(x, states[::2], 16))

    traces = [Trace("curve", "true speed", TRUE), Trace("here", "this spacing", COARSE, "dots")]
    panels = [
        _travel(160),
        Panel("Its mean speed", DX, "speed", (0.4, 2.7), (-0.005, 0.11), traces),
    ]
    alt = "The front's path is straight at small spacings, a staircase at larger ones, then flat."
    show(Explorer("gliding", alt, [spacing(0.5, 2.6, 0.025, 2.1)], panels, compute))


def lurching(dx: float = 2.0) -> None:
    """Slide Δx from `dx` and play the time, to watch the sites switch one by one."""

    def compute(dx: float, time: float) -> Frame:
        x, times, states, path = _run(dx, 100, 100)
        seen, now = (x > -12) & (x < 19), int(time)
        curves = {
            "sites": (x[seen], states[now, seen]),
            "start": (x[seen], states[0, seen]),
            "continuum": ((0, 100), (0, 10)),
            "path": (times, path),
            "now": (time, path[now]),
        }
        return Frame(curves, f"The front has travelled {path[now]:.2f}. {_motion(dx)}")

    traces = [
        Trace("start", "at t = 0", GUIDE, "dash"),
        Trace("sites", "", TRUE, "thin"),
        Trace("sites", "sites now", TRUE, "dots"),
    ]
    panels = [
        Panel("The profile", "position x", "u", (-9, 16), (-0.05, 1.05), traces),
        _travel(100, Trace("now", "now", COARSE, "dots")),
    ]
    controls = [spacing(0.5, 2.5, 0.025, dx), Control("time t", range(101), 30, play=True)]
    alt = "The values at the sites, beside the front's position against time."
    show(Explorer("lurching", alt, controls, panels, compute))


def sniper(eta: float = 0.45) -> None:
    """Slide Δx through the pinning point, where a bottleneck becomes a node and a saddle."""
    centre = round(studies.fold(eta), 2)
    zoom = max(int(centre / 2.3), 1)  # the ranges below suit the paper's pinning point
    duration = 400 * max(round(zoom / 3), 1)  # a few lurches, which slow as the spacing widens
    beyond = studies.fold(eta) + zoom * np.linspace(2e-3, 0.48, 25) ** 2
    places = np.array([[u.position / dx % 1 for u in studies.standing(dx, eta)] for dx in beyond])

    def compute(dx: float) -> Frame:
        _, times, _, path = _run(dx, duration, 400, eta)
        curves: dict[str, tuple[Any, Any]] = {
            "path": (times, abs(path) / dx),
            "nodes": (beyond, places[:, 0]),
            "saddles": (beyond, places[:, 1]),
            "spacing": ((dx, dx), (0, 1)),
        }
        if studies.true_speed(dx, eta):
            slowest = (0.5 + path[10 + abs(np.diff(path[10:])).argmin()] / dx) % 1
            return Frame(
                curves | {"slow": (dx, slowest)},
                f"{_motion(dx, eta)} It lingers at the phase {slowest:.2f}.",
            )
        node, saddle = studies.standing(dx, eta)
        curves |= {"node": (dx, node.position / dx % 1), "saddle": (dx, saddle.position / dx % 1)}
        return Frame(
            curves,
            f"{_motion(dx, eta)} The node's leading eigenvalue is {node.eigenvalues[0]:.4f}, and "
            f"the saddle's is {saddle.eigenvalues[0]:.4f}.",
        )

    traces = [
        Trace("spacing", "", GUIDE, "thin"),
        Trace("nodes", "", NODE),
        Trace("saddles", "", UNSTABLE, "dash"),
        Trace("slow", "bottleneck", TRUE, "squares"),
        Trace("node", "node", NODE, "dots"),
        Trace("saddle", "saddle", UNSTABLE, "rings"),
    ]
    path = [Trace("path", "lattice", TRUE)]
    near = centre - 0.15 * zoom, centre + 0.22 * zoom
    reach = min(1.5 * float(abs(places - 0.5).max()), 0.5)
    phases = (0.5, 0.5 + reach) if eta < 0.5 else (0.5 - reach, 0.5)
    panels = [
        Panel("The passage slows", "time t", "cells travelled", (0, duration), (0, 10), path),
        Panel("Two fronts are born", DX, "phase φ", near, phases, traces),
    ]
    alt = "The steps of the front's path lengthen, until a node and a saddle appear and stop it."
    low, high, default = (centre + zoom * offset for offset in (-0.14, 0.2, -0.02))
    control = spacing(low, high, 0.005 * zoom, round(default, 2))
    show(Explorer("sniper", alt, [control], panels, compute))


def pade() -> None:
    """Slide Δx, and compare both Padé models with the lattice that they imitate."""
    k = np.linspace(0, 4, 160)

    def compute(dx: float) -> Frame:
        x, _, states, path = _run(dx, 60, 1)
        zone = k[k * dx <= np.pi]  # the lattice has no shorter waves
        curves: dict[str, tuple[Any, Any]] = {
            "lattice": (zone, -((2 / dx * np.sin(zone * dx / 2)) ** 2)),
            "continuum": (k, -(k**2)),
            "sites": (x - path[-1], states[-1]),
        }
        text = f"Speeds: the lattice {studies.true_speed(dx):.4f}"
        for name, model in {"A": PadeA(dx), "B": PadeB(dx)}.items():
            u = model.evolve(model.front(), 60)
            y = model.x - model.position(u)
            curves[f"front {name}"] = (y[abs(y) < 11], u[abs(y) < 11])
            text += f", model {name} {studies.speed(model):.4f}"
            curves[name] = (k, model.symbol(k))
        return Frame(curves, text + ".")

    symbols = [
        Trace("continuum", "continuum", GUIDE, "dash"),
        Trace("lattice", "lattice", TRUE),
        Trace("A", "model A", PADE_A),
        Trace("B", "model B", PADE_B),
    ]
    fronts = [
        Trace("front A", "model A", PADE_A),
        Trace("front B", "model B", PADE_B),
        Trace("sites", "lattice", TRUE, "dots"),
    ]
    panels = [
        Panel("The symbols", "wavenumber k", "symbol", (0, 4), (-4, 0.1), symbols),
        Panel("Profiles at t = 60", "distance from the front", "u", (-10, 10), (-0.1, 1.1), fronts),
    ]
    alt = "The Padé models follow the lattice at long waves, and their fronts steepen to a jump."
    show(Explorer("pade", alt, [spacing(1, 6.5, 0.1, 2.0)], panels, compute))


def directions(
    speed: Callable[[tuple[int, int], float], float], normals: Sequence[tuple[int, int]]
) -> None:
    """Slide the spacing h of a square grid, and see its fronts' speed by direction.

    ``speed(normal, h)`` is called for each of `normals`, which lie between (1, 0) and (1, 1).
    """
    octant = np.array([np.arctan2(q, p) for p, q in normals])
    angles = np.add.outer(np.arange(4) * np.pi / 2, np.append(octant, np.pi / 2 - octant)).ravel()
    turn = np.linspace(0, 2 * np.pi, 100)

    def compute(h: float) -> Frame:
        speeds = [speed(normal, h) for normal in normals]
        tips = np.tile(speeds, 8) * np.exp(1j * angles)
        spokes = np.column_stack([0 * tips, tips]).ravel()
        curves = {
            "continuum": (0.1 * np.cos(turn), 0.1 * np.sin(turn)),
            "spokes": (spokes.real, spokes.imag),
            "tips": (tips.real, tips.imag),
        }
        listed = ", ".join(f"{c:.4f} for {n}" for n, c in zip(normals, speeds, strict=True))
        return Frame(curves, f"The speed is {listed}.")

    traces = [
        Trace("continuum", "continuum", GUIDE, "dash"),
        Trace("spokes", "", GUIDE, "thin"),
        Trace("tips", "square grid", TRUE, "dots"),
    ]
    limits = (-0.11, 0.11)
    panel = Panel("Speed by direction", "speed along x", "along y", limits, limits, traces, True)
    alt = "A polar plot of the speed: a circle at first, then dented along the axes."
    control = spacing(1, 3.6, 0.1, 2.2, "spacing h")
    show(Explorer("directions", alt, [control], [panel], compute, parallel=True))
