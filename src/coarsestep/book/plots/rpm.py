"""The figures of the chapter on RPM and continuation."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.linalg import norm
from scipy.optimize import brentq

from ...checks import Array
from ...plotting import plot_branch
from ...solvers.branch import Branch
from .. import figures
from . import Panels


def scheme() -> Panels:
    """Draw the paper's Fig. 2: which part calls which."""
    axes: Any = figures.panel("", "", wide=True, xlim=(0, 10), ylim=(0, 6.4))
    axes.set_axis_off()
    boxes = {
        "Continuation\nchooses Δx, predicts v": (2.2, 5.5, figures.GUIDE),
        "RPM\nNewton on the slow directions,\nplain iteration on the rest": (
            7.3,
            5.5,
            figures.GUIDE,
        ),
        "lift": (0.9, 1.5, figures.COARSE),
        "evolve\n$N_c$ copies\nfor time T": (3.5, 1.5, figures.TRUE),
        "restrict": (6.2, 1.5, figures.COARSE),
        "recentre": (8.9, 1.5, figures.COARSE),
    }
    drawn = []
    for text, (x, y, colour) in boxes.items():
        frame = {"boxstyle": "round,pad=0.5", "fc": "white", "ec": colour, "lw": 1.8}
        drawn.append(axes.text(x, y, text, ha="center", va="center", bbox=frame))
    for tail, head in [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 1)]:
        ends = {"patchA": drawn[tail].get_bbox_patch(), "patchB": drawn[head].get_bbox_patch()}
        style: dict[str, Any] = {"arrowstyle": "->" if tail else "<->", "shrinkA": 3, "shrinkB": 3}
        figures.arrow(axes, drawn[tail].get_position(), drawn[head].get_position(), **style, **ends)
    axes.text(3.2, 3.5, "profile v", ha="right")
    axes.text(8.0, 3.2, "G(v), speed", ha="right")
    note = "the coarse time stepper G: a black box to the solvers"
    axes.text(5, 0.1, note, ha="center", color=figures.COARSE)
    return {axes: "RPM calls lift, evolve, restrict and recentre, and is steered by continuation."}


def benefits(plain: Sequence[float], rpm: Sequence[float], moduli: Mapping[str, Array]) -> Panels:
    """Draw two histories of the residual, and the spectra of two of `findings.problems`."""
    left = figures.panel("iteration", "residual", "An unstable fixed point", yscale="log")
    left.plot(plain, "o-", color=figures.GUIDE, ms=3, label="plain iteration")
    left.plot(rpm, "o-", color=figures.COARSE, ms=3, label="RPM")
    left.locator_params(axis="x", integer=True)
    right = figures.panel(
        "rank k", "modulus of multiplier k", "With a gap, and without", ylim=(0, 1.05)
    )
    for name, text, colour in [
        ("node", "node", figures.NODE),
        ("T = 0.25", "coarse front, T = 0.25", figures.COARSE),
    ]:
        right.plot(range(1, 31), moduli[name][:30], "o", ms=3, color=colour, label=text)
    for axes in (left, right):
        figures.legend_below(axes)
    return {
        left: "Both residuals rise at first. RPM's then falls steeply, and the other only later.",
        right: "One of the node's multipliers is near 1. The coarse front's form a band.",
    }


def one_step() -> Panels:
    """Draw a predictor-corrector step round the fold of a curve, by the chapter's formulas."""

    def curve(u: Any) -> Array:
        return np.array([-(u**2) * (1 + 0.3 * u), u])

    older, old, last = points = curve(np.array([-0.95, -0.62, -0.22])).T
    before, length = norm(last - old), 0.62
    slope = (last - old) / before
    bend = (slope - (old - older) / norm(old - older)) / (before + norm(old - older))
    s = np.linspace(0, length, 30)[:, None]
    parabola, secant = last + s * slope + s * (s + before) * bend, last + length * slope
    new = curve(brentq(lambda u: norm(curve(u) - last) - length, 0, 1))

    axes = figures.panel("parameter λ", "state u", wide=True, aspect="equal", xticks=[], yticks=[])
    axes.set(xlim=(-1.3, 1.2), ylim=(-1.05, 0.7))
    axes.plot(*curve(np.linspace(-1.05, 0.7, 100)), color=figures.TRUE)
    turn = np.linspace(0.8, 2.7, 60)
    sphere = last[:, None] + length * np.array([np.cos(turn), np.sin(turn)])
    axes.plot(*sphere, color=figures.GUIDE, ls=":")
    axes.plot(*np.transpose([old, secant]), "--", color=figures.PADE_A, marker="s", markevery=[1])
    axes.plot(*parabola.T, "--", color=figures.COARSE, marker="s", markevery=[-1])
    axes.plot(*np.transpose([*points, new]), "o", color=figures.TRUE, ms=6)
    figures.arrow(axes, parabola[-1], new, figures.UNSTABLE, lw=1.6, shrinkB=3)
    for text, point in zip(("$z_{i-2}$", "$z_{i-1}$", "$z_i$"), points, strict=True):
        figures.label(axes, text, figures.TRUE, point + np.array([0.05, -0.08]), size=11)
    notes = [
        ("$z_{i+1}$", figures.TRUE, new + np.array([0.0, 0.09]), None),
        ("$z^*$, along the secant", figures.PADE_A, secant + np.array([0.13, -0.06]), None),
        (
            "$z^{**}$, along the parabola",
            figures.COARSE,
            parabola[-1] + np.array([0.06, 0.03]),
            None,
        ),
        ("corrector", figures.UNSTABLE, (0.2, 0.6), tuple((parabola[-1] + new) / 2)),
        ("distance Δs\nfrom $z_i$", figures.GUIDE, (-1.15, -0.05), None),
        ("fold", figures.TRUE, (-0.3, -0.03), (0, 0)),
    ]
    for text, colour, at, point in notes:
        figures.label(axes, text, colour, at, point)
    return {axes: "Three known points lead up to a fold. Two predictions and a correction pass it."}


def s_curve(branch: Branch) -> Panels:
    """Draw a branch of one unknown, with a dot at each of its points."""
    axes = figures.panel("parameter λ", "state u", wide=True, xticks=[-1, -0.5, 0, 0.5, 1])
    plot_branch(branch, ax=axes)
    axes.plot(branch.parameter, branch.states, ".", color=figures.TRUE, ms=3)
    axes.legend()
    return {axes: "An S-shaped curve with two folds, and an unstable middle between them."}
