"""The figures of the chapter on choosing the horizon and the copies."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...checks import Array
from .. import figures, phase, studies
from . import Panels

# From Paul Tol's muted palette. A horizon keeps its colour in every panel.
_COLOURS = {5: "#999933", 10: "#CC6677", 16: "#332288", 32: figures.COARSE, 50: "#117733"}


def _curve(axes: Any, pair: tuple[int, int], text: str, colour: str, dx: float, at: Any) -> None:
    """Draw a branch, and name it at `at`, with a line to its point at the spacing `dx`."""
    branch = studies.branch(*pair)
    axes.plot(branch.parameter, branch.speed, color=colour, lw=1.5, gid=text)
    figures.label(
        axes, text, colour, at, (dx, branch.speed[branch.parameter == dx][0]), va="center"
    )


def _panel(title: str, wide: bool = False) -> Any:
    axes = figures.speed_panel(title, wide=wide)
    axes.set_xticks(np.arange(1, 4, 0.5))  # or a narrow panel gains its last after the layout
    figures.label(axes, "true speed", figures.TRUE, (2.25, 0.003), ha="right")
    return axes


def horizons() -> Panels:
    """Draw the paper's Fig. 6a."""
    axes = _panel("(a) $N_c$ = 3", wide=True)
    axes.figure.set_size_inches(5.6, 4)
    names = {10: (2.175, 0.082), 16: (2.325, 0.066), 32: (2.4, 0.046), 50: (2.4, 0.032)}
    for horizon, (dx, height) in names.items():
        _curve(axes, (horizon, 3), f"T = {horizon}", _COLOURS[horizon], dx, (2.75, height))
    for horizon, at in {16: (1.25, 0.07), 32: (1.04, 0.051), 50: (1.2, 0.017)}.items():
        ends = np.array([1, min(2.3, 0.108 * horizon)])
        axes.plot(ends, ends / horizon, "--", color=_COLOURS[horizon], lw=0.8, gid=f"Δx/{horizon}")
        figures.label(axes, f"Δx/{horizon}", _COLOURS[horizon], at)
    return {axes: "With three copies, longer horizons follow the true speed further and end lower."}


def copies() -> Panels:
    """Draw the paper's Figs. 6b and 6c."""
    b = _panel("(b) $N_c$ = 10")
    c = figures.speed_panel("(c) T = 16, enlarged", xlim=(1.8, 3.5), ylim=(-0.003, 0.09))
    for horizon, height in {5: 0.088, 10: 0.055, 16: 0.01}.items():
        _curve(b, (horizon, 10), f"T = {horizon}", _COLOURS[horizon], 2.8, (2.85, height))
    for count, colour in {3: figures.PADE_A, 5: figures.NODE, 10: "#AA4499", 20: "#332288"}.items():
        branch, name = studies.branch(16, count), f"$N_c$ = {count}"
        c.plot(branch.parameter, branch.speed, c=colour, lw=1.3, label=name, gid=f"N_c = {count}")
    c.legend(loc="upper right", borderaxespad=0, handlelength=1.2, labelspacing=0.3)
    return {
        b: "With ten copies, the same holds from a horizon of 5 to one of 16.",
        c: "At a horizon of 16, all numbers of copies are close up to a spacing of 2, then differ.",
    }


def prediction(dx: float, times: Array, speeds: Array, a: float, b: float) -> Panels:
    """Lay the coarse speeds of the Adler equation and of the flow over the lattice's."""
    axes = figures.panel("horizon T", "coarse speed", wide=True, xlim=(0, times[-1]))
    fine, g = np.linspace(0.1, times[-1], 300), phase.flow(dx, 0.45)
    levels = {"arithmetic mean": dx * a / (2 * np.pi), "true speed": studies.true_speed(dx)}
    for (name, level), line in zip(levels.items(), (":", "-"), strict=True):
        axes.axhline(level, color=figures.TRUE, lw=0.8, ls=line, label=name)
    axes.plot(
        fine,
        dx * phase.mean_advance(g, fine) / fine,
        c=figures.GUIDE,
        lw=4,
        alpha=0.5,
        label="flow g",
    )
    axes.plot(
        fine, dx * phase.adler_advance(a, b, fine) / fine, c=figures.UNSTABLE, lw=1, label="Adler"
    )
    axes.plot(times, speeds, "o", ms=3.5, label="lattice")
    figures.legend_below(axes)
    return {
        axes: "The coarse speed against the horizon, on the lattice and as one phase predicts it."
    }


def leads(distances: Array, found: Mapping[float, Array], bound: float) -> Panels:
    """Draw the coarse front's lead at each spacing of `found`, over the Adler equation's."""
    axes = figures.panel(
        "cells that the true front travels in T", "coarse less true, in cells", wide=True
    )
    fine = np.linspace(0, distances[-1], 400)
    for (dx, lead), colour in zip(found.items(), figures.shades(len(found)), strict=True):
        advance = phase.adler_advance(*phase.adler_fit(dx), fine * dx / studies.true_speed(dx))
        axes.plot(fine, advance - fine, color=colour, lw=1)
        axes.plot(distances, lead, "o", color=colour, ms=3.5, label=f"Δx = {dx:g}")
    for level in (bound, -bound):
        axes.axhline(level, color=figures.GUIDE, ls="--", label="bound" if level > 0 else "")
    axes.axhline(0, color=figures.GUIDE, lw=0.8)
    figures.legend_below(axes, 4)
    return {
        axes: "Three waves that repeat with each cell, taller nearer pinning, within the bound."
    }


def insensitivity(spacings: Array, speeds: Array) -> Panels:
    """Draw the two tests of the paper's second estimator, for `findings.four_steppers`."""
    left = figures.panel(
        figures.DX, "cells travelled in T = 32", "Is the speed small?", ylim=(0, 1.2)
    )
    left.plot(spacings, speeds.max(axis=0) * 32 / spacings)
    right = figures.panel(figures.DX, "largest less smallest speed", "Do the four agree?")
    right.plot(spacings, np.ptp(speeds, axis=0))
    for axes in (left, right):
        axes.axvline(studies.fold(), color=figures.TRUE, ls="--", lw=1, label="Δx*")
        axes.set(xlim=(2, 3.5), xticks=[2, 2.5, 3, 3.5])
        axes.legend(loc="upper right")
    return {
        left: "The distance falls through half a cell just before pinning, and then tails off.",
        right: "The disagreement is greatest around the pinning point, and stays high until 3.",
    }
