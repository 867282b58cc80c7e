"""The figures of the chapter on lurching fronts."""

from typing import Any

import numpy as np

from ...checks import Array
from ...lattices.nagumo import Nagumo
from .. import figures, studies
from . import Panels

WIDE = 2.2  # a spacing at which the lurch cannot be missed


def kinetics() -> Panels:
    """Draw f(u), with the way that a lone site moves."""
    u, lattice = np.linspace(-0.1, 1.1, 200), Nagumo(1.0)
    axes = figures.panel("value u at a site", "rate f(u)", wide=True, ylim=(-0.15, 0.17))
    axes.axhline(0, color=figures.GUIDE, lw=0.8)
    axes.plot(u, lattice.kinetics(u), color=figures.TRUE)
    axes.plot([0, 1], [0, 0], "o", color=figures.TRUE, ms=8)
    axes.plot(lattice.eta, 0, "o", color=figures.TRUE, mfc="white", ms=8)
    for tail, head in [(0.35, 0.1), (0.55, 0.9)]:
        figures.arrow(axes, (tail, 0), (head, 0), figures.COARSE, lw=2)
    for text, at in {"at rest": (0.02, 0.015), "threshold η": (0.46, -0.025)}.items():
        axes.text(*at, text)
    axes.text(0.99, -0.025, "active", ha="right")
    return {axes: "A cubic with zeros at 0, the threshold and 1. Arrows lead away from the middle."}


def _plane(title: str, lattice: Nagumo, times: Array, states: Array, colour: str) -> Any:
    x, reach = lattice.x - lattice.x.mean(), max(2.5, lattice.dx)
    axes: Any = figures.panel("position x", "time t", title, xlim=(-reach, 6.5 + reach))
    near = abs(x - 3.25) < 3.25 + reach + lattice.dx
    edges = [*x[near][[0, -1]] + (-lattice.dx / 2, lattice.dx / 2), -0.125, times[-1] + 0.125]
    style = {"cmap": "Greys", "vmin": 0, "vmax": 1, "aspect": "auto", "interpolation": "none"}
    image = axes.imshow(states[:, near], extent=edges, origin="lower", label="u", **style)
    axes.figure.colorbar(image, label="u")
    axes.plot(lattice.position(states) - lattice.x.mean(), times, color=colour, lw=2, gid="front")
    axes.set_ylim(times[0], times[-1])
    return axes


def motion(lattice: Nagumo, times: Array, states: Array) -> Panels:
    """Draw the paper's Fig. 4 from a run with 0.25 between its `times`, beside a wider lattice."""
    wide = Nagumo(WIDE)
    others = [wide.front()]
    for duration in np.diff(times):
        others.append(wide.evolve(others[-1], duration))
    runs = [(lattice, states, figures.COARSE), (wide, np.array(others), figures.PADE_A)]
    x, reach = lattice.x - lattice.x.mean(), max(6, 1.5 * lattice.dx)
    b = figures.panel(
        "position x", "u", "(b) Profiles, t = 0, 2.5, …, 40", xlim=(-reach, 4 + reach)
    )
    for k, colour in zip(range(0, 161, 10), figures.shades(17), strict=True):
        b.plot(x, states[k], ".-", color=colour, lw=1, gid=f"t = {times[k]:g}")
    c = figures.panel("time t", "speed dX/dt", "(c) The speed at each instant", ylim=(-0.005, 0.2))
    for model, run, colour in runs:
        pace = np.gradient(model.position(run), times)
        c.plot(times, pace, color=colour, label=f"Δx = {model.dx:g}")
    c.legend(loc="upper right", ncols=2)
    return {
        _plane(f"(a) Space and time, Δx = {lattice.dx:g}", lattice, times, *runs[0][1:]): (
            "Each site is a column, black where it is active. A line marks the front."
        ),
        b: "Seventeen profiles of the front, from light to dark as time goes on.",
        c: "The front's speed against time, for two spacings.",
        _plane(f"(d) Space and time, Δx = {WIDE}", wide, times, *runs[1][1:]): (
            "On the wider lattice the front's line is a staircase."
        ),
    }


def speeds(dx: float) -> Panels:
    """Draw the paper's Fig. 3, with the spacing `dx` marked."""
    axes = figures.speed_panel(wide=True, xlim=(0, max(2.6, 1.05 * dx)))
    axes.axhline(0.1, color=figures.GUIDE, ls="--", label="continuum, 1 − 2η")
    axes.plot(dx, studies.true_speed(dx), "o", ms=7, label=f"Δx = {dx:g}")
    axes.legend(loc="lower left")
    return {axes: "The speed starts at 0.1, bends down, and drops vertically to zero near 2.3."}
