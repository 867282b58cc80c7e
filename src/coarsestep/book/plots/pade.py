"""The figures of the chapter on the Padé models."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from ...checks import Array
from ...pade.models import PadeA, PadeB
from .. import figures, studies
from . import Panels

_COLOURS = {"model A": figures.PADE_A, "model B": figures.PADE_B}


def dispersion() -> Panels:
    """Draw the symbols of the continuum, the lattice and both models, with their lower bounds."""
    k, zone = np.linspace(0, 20, 801), np.linspace(0, np.pi, 100)
    axes = figures.panel(
        "wavenumber × Δx", "symbol × Δx²", wide=True, xlim=(0, 20), ylim=(-13, 0.5)
    )
    curves = [
        ("lattice", figures.TRUE, zone, -4 * np.sin(zone / 2) ** 2, (3.3, -3.6)),
        ("model A", figures.PADE_A, k, PadeA(1).symbol(k), (12, -10.5)),
        ("model B", figures.PADE_B, k, PadeB(1).symbol(k), (12, -5.9)),
    ]
    for name, colour, waves, symbol, at in curves:
        axes.plot(waves, symbol, color=colour)
        floor = PadeA(1).symbol(1e6) if name == "model A" else symbol.min()
        axes.axhline(float(floor), color=colour, ls=":", lw=1)
        figures.label(axes, name, colour, at)
    axes.plot(k, -(k**2), "--", color=figures.GUIDE)
    figures.label(axes, "continuum", figures.GUIDE, (3.7, -11.3))
    return {axes: "Four curves agree at long waves. Three level off at different depths."}


def speeds(spacings: Array, found: Mapping[str, Array]) -> Panels:
    """Draw the paper's Fig. 8."""
    panels = {}
    for name, end in {"model A": 6.6, "model B": 4.5}.items():
        axes = figures.speed_panel(f"Model {name[-1]}", xlim=(1, end))
        axes.plot(spacings, found[name], ".", color=_COLOURS[name], label=name)
        axes.legend(loc="upper right")
        panels[axes] = f"The speed of {name} falls to zero far beyond the lattice's pinning point."
    return panels


def trapping(times: Array, runs: Mapping[int, tuple[Array, Array, Array]]) -> Panels:
    """Draw the paper's Fig. 9 from the last state, the positions and the masses on each grid."""
    a = figures.panel("time t", "position of the front", "The front's centre")
    modes, (state, position, _) = next(iter(runs.items()))
    b = figures.panel("position x", "u", f"The profile at t = {times[-1]:g}")
    b.set_xlim(position[-1] - 8, position[-1] + 8)
    b.plot(
        PadeA(1, modes=modes).x - 50, state, ".-", color=figures.PADE_A, ms=3, lw=1, gid="profile"
    )
    c = figures.panel("time t", "∫ u$_x^2$ dx", "Its mass")
    for (modes, (_, position, mass)), colour in zip(runs.items(), figures.shades(3), strict=True):
        a.plot(times, position, color=colour, label=f"{modes} modes")
        c.plot(times, mass, color=colour, gid=f"{modes} modes")
    a.legend(loc="lower right")
    return {
        a: "The front's position against time, on three grids.",
        b: "The last profile, on the coarsest grid.",
        c: "The front's mass against time, on the same three grids.",
    }


def jump(f: Polynomial, R: Polynomial, low: float, high: float) -> Panels:
    """Draw R of (9.9) with the jump from `high` to `low`, and the two forces of (9.10)."""
    left = figures.panel("u", "w = R(u)", "Where the front jumps")
    right = figures.panel("u", "f(u) R′(u)", "The forces on it")
    for axes, curve in {left: R, right: f * R.deriv()}.items():
        axes.set_xticks([0, low, high, 1], ["0", "u₋", "u₊", "1"])
        axes.plot(*curve.linspace(domain=(low, high)), ":", color=figures.GUIDE)
        for name, ends in {"backward": (0, low), "forward": (high, 1)}.items():
            u, values = curve.linspace(domain=ends)
            axes.plot(u, values, color=figures.PADE_A)
            if axes is right:
                axes.fill_between(u, values, color=figures.PADE_A, alpha=0.3, lw=0)
                axes.text(u.mean(), -0.12 * values.mean(), name, ha="center", va="center")
    figures.arrow(left, (high, R(low)), (low, R(low)))
    left.text((low + high) / 2, R(low) + 0.03, "the jump", ha="center")
    right.axhline(0, color=figures.GUIDE, lw=0.6)
    return {
        left: "A cubic with a hump and a dip. A level arrow skips the dip, and ends on the hump.",
        right: "A negative area at small u, and an equal positive one at large u.",
    }


def together(curves: Mapping[str, tuple[Array, Array]]) -> Panels:
    """Draw each method's speeds, and their errors."""
    colours = _COLOURS | {"coarse stepper": figures.COARSE, "continuum": figures.GUIDE}
    left = figures.speed_panel("Speed", xlim=(1, 6.6))
    right = figures.panel(figures.DX, "size of the error", "Error", yscale="log")
    right.set(xlim=(1, 3.5), ylim=(1e-5, 0.2))
    for name, (dx, speed) in curves.items():
        style: dict[str, Any] = {"color": colours[name], "ls": "--" if name == "continuum" else "-"}
        left.plot(dx, speed, label=name, **style)
        right.plot(dx, abs(speed - [studies.true_speed(d) for d in dx]), label=name, **style)
    figures.legend_below(left)
    figures.legend_below(right, 2)
    return {
        left: "Only the coarse speed falls where the true one does. B, A and the continuum go on.",
        right: "The coarse stepper's error lies below those of both models and the continuum.",
    }
