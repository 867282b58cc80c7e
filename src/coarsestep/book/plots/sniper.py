"""The figures of the chapter on the front's circle and the pinning bifurcation."""

import numpy as np

from ...checks import Array
from ...lattices.nagumo import Nagumo
from .. import figures, phase, studies
from . import Panels, dial

# Each spacing as a multiple of Δx*. The middle one is just beyond it, where a pair can be found.
_STAGES = {"Before": 0.92, "At": 1 + 1e-7, "After": 1.12}


def circles(eta: float) -> Panels:
    """Draw the flow on the circle before, at and after the pinning point."""
    panels, places = {}, np.arange(12) / 12
    alts = [
        "Arrows go all round a circle, long on one side and short on the other.",
        "The arrows shrink to nothing at one point of the circle.",
        "Arrows lead away from a saddle and into a node, by both ways round.",
    ]
    flows = [phase.flow(factor * studies.fold(eta), eta) for factor in _STAGES.values()]
    fastest = max(abs(g(places)).max() for g in flows)
    for (name, factor), g, alt in zip(_STAGES.items(), flows, alts, strict=True):
        dx = factor * studies.fold(eta)
        axes = dial.panel(f"{name}: Δx = {dx:.3f}")
        for place, length in zip(places, 0.075 * g(places) / fastest, strict=True):
            if abs(length) > 0.003:
                colour = figures.TRUE if length * (0.5 - eta) > 0 else figures.UNSTABLE
                dial.arc(axes, place - length / 2, length, 1.16, colour, 1.1)
        if factor < 1:
            names = {"bottleneck": phase.PHASES[abs(g(phase.PHASES)).argmin()]}
            axes.plot(*dial.at(names["bottleneck"]), "s", color=figures.TRUE, mfc="white", ms=7)
        else:
            node, saddle = (front.position / dx for front in studies.standing(dx, eta))
            dial.standing(axes, node, saddle)
            if name == "After":  # too slow for an arrow, if the front is pushed hard
                back = np.linspace(node, node + (saddle - node + 0.5) % 1 - 0.5, 30)
                band = np.hstack([dial.at(back, 1.05), dial.at(back[::-1], 1.27)])
                axes.fill(*band, color=figures.UNSTABLE, alpha=0.35, lw=0.5)
            names = {"node": node, "saddle": saddle} if name == "After" else {"both meet": node}
        y = -np.inf
        for text, place in names.items():
            x, height = dial.at(place, 0.84)
            y = max(float(height), y + 0.2)  # a close pair's names take a line each
            axes.text(x, y, text, ha="left" if x < 0 else "right", va="center")
        panels[axes] = alt
    return panels


def flows(eta: float) -> Panels:
    """Draw g(φ) at the spacings of `circles`, each under its first Fourier mode."""
    axes = figures.panel("phase φ", "flow g(φ), in cells per unit time", wide=True, xlim=(0, 1))
    axes.axhline(0, color=figures.GUIDE, lw=0.8)
    wave = np.exp(2j * np.pi * phase.PHASES)
    for factor, colour in zip(_STAGES.values(), figures.shades(3), strict=True):
        dx = factor * studies.fold(eta)
        g = phase.flow(dx, eta)(phase.PHASES)
        cosine = g.mean() + 2 * (np.mean(g / wave) * wave).real
        axes.plot(phase.PHASES, g, color=colour, lw=2.5, label=f"Δx = {dx:.3f}")
        axes.plot(phase.PHASES, cosine, color=figures.UNSTABLE, ls=(0, (2, 3)), lw=1)
    axes.plot([], [], color=figures.UNSTABLE, ls=(0, (2, 3)), lw=1, label="a cosine")
    figures.legend_below(axes, 4)
    return {axes: "Three waves, of which one misses zero, one touches it and one crosses it twice."}


def standing(eta: float, dx: float, horizon: float) -> Panels:
    """Draw the node and the saddle at `dx`, and their multipliers near the pinning point."""
    left = figures.panel("site ℓ", "u", f"The two fronts at Δx = {dx:.2f}", xlim=(28.5, 35.5))
    right = figures.panel(figures.DX, "multiplier", "Their multipliers", yscale="log")
    right.axhline(1, color=figures.GUIDE, lw=0.8)
    spacings = studies.fold(eta) + np.linspace(2e-3, 0.48, 25) ** 2
    rates = np.array([[u.eigenvalues[0] for u in studies.standing(d, eta)] for d in spacings])
    styles = [("node", figures.NODE, "-", None), ("saddle", figures.UNSTABLE, "--", "white")]
    for front, rate, (name, colour, line, face) in zip(
        studies.standing(dx, eta), rates.T, styles, strict=True
    ):
        left.plot(Nagumo(1.0).x, front.profile, "o" + line, color=colour, mfc=face, label=name)
        right.plot(spacings, np.exp(horizon * rate), line, color=colour, label=name)
    left.legend()
    right.legend()
    return {
        left: "Two step-like profiles that differ mostly at one site.",
        right: "Two curves leave the value 1 together, the saddle's up and the node's down.",
    }


def square_root(fold: float, distances: Array, speeds: Array, prefactor: float) -> Panels:
    """Draw measured periods and speeds over the square-root law."""
    name, root = "distance δ = Δx* − Δx", np.sqrt(distances)
    left = figures.panel(name, "period τ", "The period diverges", xscale="log", yscale="log")
    left.plot(distances, fold / (prefactor * root), "--", color=figures.GUIDE, label="predicted")
    left.plot(distances, (fold - distances) / speeds, "o", color=figures.TRUE, label="measured")
    right = figures.panel(name, "speed / √δ", "The constant K", xscale="log")
    right.axhline(prefactor, ls="--", color=figures.GUIDE, label="predicted")
    right.plot(distances, speeds / root, "o", color=figures.TRUE, label="measured")
    left.legend()
    right.legend()
    return {
        left: "On logarithmic axes the measured periods approach a line of slope −½.",
        right: "The scaled speed settles on the predicted constant as the distance shrinks.",
    }
