"""The book's central picture: one cell bent into a circle, with a site at the top."""

from typing import Any

import numpy as np

from ...checks import Array
from .. import figures


def at(phase: Any, radius: Any = 1.0) -> Array:
    """Return the x and the y of phases. A front that moves right goes clockwise."""
    turn = 2 * np.pi * np.asarray(phase)
    return np.array([radius * np.sin(turn), radius * np.cos(turn)])


def panel(title: str) -> Any:
    """Return a panel that holds the circle, with the site and the middle of the cell marked."""
    axes: Any = figures.panel("", "", title, aspect="equal", xlim=(-1.5, 1.5), ylim=(-1.5, 1.5))
    axes.set_axis_off()
    axes.plot(*at(np.linspace(0, 1, 121)), color=figures.GUIDE, lw=1.2)
    for phase, name in {0: "φ = 0, on a site", 0.5: "φ = ½, between sites"}.items():
        axes.plot(*at([phase, phase], np.array([0.95, 1.05])), color=figures.GUIDE, lw=1.2)
        axes.text(*at(phase, 1.42), name, color="#555555", size=8.5, ha="center", va="center")
    return axes


def arc(axes: Any, start: float, length: float, radius: float, colour: str, width: float) -> None:
    """Draw an arrow along the circle, from the phase `start`."""
    path = at(start + length * np.linspace(0, 1, 60), radius).T
    axes.plot(*path[:-1].T, color=colour, lw=width, solid_capstyle="butt")
    figures.arrow(axes, path[-6], path[-1], colour, lw=width, mutation_scale=6 + 3 * width)


def standing(axes: Any, node: float, saddle: float) -> None:
    """Mark the node and the saddle, for a legend."""
    axes.plot(*at(node), "o", color=figures.NODE, ms=9, label="node", zorder=4)
    ring = {"color": figures.UNSTABLE, "mfc": "none", "mew": 1.8, "ms": 11, "zorder": 4}
    axes.plot(*at(saddle), "o", label="saddle", **ring)
