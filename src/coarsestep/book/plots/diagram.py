"""The figures of the chapter on the coarse bifurcation diagram, the paper's Fig. 5."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...coarse.paper.stepper import CoarseStepper
from ...coarse.results import CoarseBranch
from .. import figures, findings, studies
from . import Panels
from .scratch import walks as walks  # released notebooks find it here

_MARGIN = 0.05  # in Δx, on either side of the folds
_SMALL = 0.1  # a branch tracks multipliers to 0.003, which below this shows on a logarithmic axis


def _close_up(branch: CoarseBranch) -> tuple[Any, str]:
    """Return which points to enlarge, and their name: the hysteresis loops, or else the tail."""
    dx, folds = branch.parameter, branch.folds
    if not folds.size:
        return dx >= min(2.2, dx[-2]), "The tail"
    inside = np.flatnonzero((dx > folds.min() - _MARGIN) & (dx < folds.max() + _MARGIN))
    index = np.arange(len(branch))
    fixed = index[studies.at_stops(branch)]
    first = fixed[fixed < inside[0]].max(initial=0)
    last = fixed[fixed > inside[-1]].min(initial=index[-1])
    return (index >= first) & (index <= last), "The loop"


def _indices(branch: CoarseBranch, kind: str) -> list[int]:
    return [index for other, index, _ in branch._crossings() if other == kind]


def speeds(branch: CoarseBranch, horizon: float) -> Panels:
    """Draw the paper's Fig. 5b, whole and enlarged."""
    near, name = _close_up(branch)
    dx, speed = branch.parameter, branch.speed
    left = figures.speed_panel("The whole branch", ylim=(-0.003, max(0.11, 1.05 * speed.max())))
    left.plot([1, 3.5], [1 / horizon, 3.5 / horizon], "--", color=figures.GUIDE, label="Δx/T")
    right = figures.panel(
        figures.DX, "speed", f"{name}, enlarged", ylim=(0, 1.2 * speed[near].max())
    )
    if branch.folds.size:
        right.set_xlim(branch.folds.min() - _MARGIN, branch.folds.max() + _MARGIN)
    else:
        right.set_xlim(dx[near].min(), dx[near].max())
    for axes in (left, right):
        figures.draw_branch(axes, branch)
    # A flip can lie within 1e-5 of a fold, so its mark must fit inside the fold's.
    for kind, style in {
        "fold": {"marker": "o", "ms": 10, "mfc": "none"},
        "flip": {"marker": "x"},
    }.items():
        if at := _indices(branch, kind):
            right.plot(dx[at], speed[at], ls="", color=figures.TRUE, label=kind, **style)  # type: ignore[arg-type]
    right.locator_params(axis="x", nbins=5)
    for axes in (left, right):
        figures.legend_below(axes, 2)
    return {
        left: "The coarse speed follows the true one down, and then stays above zero.",
        right: f"{name} of the coarse branch, with any folds and flips marked.",
    }


def multipliers(stepper: CoarseStepper, branch: CoarseBranch) -> Panels:
    """Draw the paper's Fig. 5a, and the leading multiplier against distance along the branch."""
    horizon = stepper.horizon
    leading = np.array([values[0] if values.size else np.nan for values in branch.multipliers])
    spacings = studies.fold() + np.linspace(2e-3, 1.1, 30) ** 2
    node, saddle = np.exp(
        horizon * np.array([[u.eigenvalues[0] for u in studies.standing(dx)] for dx in spacings])
    ).T
    left = figures.panel(figures.DX, "modulus of the multiplier", "Lattice and coarse map")
    left.set(yscale="log", xlim=(1.5, 3.5), ylim=(1e-4, 1e4))
    left.axhline(1, color=figures.GUIDE, lw=0.8)
    left.plot(spacings, saddle, "--", color=figures.UNSTABLE, label="saddle")
    left.plot(spacings, node, color=figures.NODE, label="node")
    fixed = studies.at_stops(branch)
    dx, states, moduli = branch.parameter[fixed], branch.states[fixed], abs(leading[fixed])
    for pair in branch.folds[: branch.folds.size // 2 * 2].reshape(-1, 2):  # a tangle, in this view
        moduli[(dx >= pair.min()) & (dx <= pair.max())] = np.nan
        left.axvspan(*pair, color=figures.COARSE, alpha=0.2, lw=0)
    for k in np.flatnonzero(moduli < _SMALL):  # measure these anew, and more closely
        here = replace(stepper, lattice=stepper.lattice.replace(dx=dx[k]))
        moduli[k] = findings.leading_modulus(here, tuple(states[k]))
    left.plot(dx, moduli, color=figures.COARSE, label="coarse front")
    figures.legend_below(left)

    near, name = _close_up(branch)
    sides = (np.diff(v, prepend=v[0]) / np.ptp(v[near]) for v in (branch.parameter, branch.speed))
    s = np.hypot(*sides).cumsum()
    s = (s - s[near][0]) / np.ptp(s[near])
    right = figures.panel(
        "arclength along the enlarged curve", "leading multiplier", f"{name}, unrolled"
    )
    right.set_yscale("symlog", linthresh=1)
    right.yaxis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "−"))
    right.axhspan(-1, 1, color=figures.GUIDE, alpha=0.25, lw=0, label="stable")
    right.plot(s[near], leading.real[near], color=figures.COARSE, gid="leading multiplier")
    for kind, level, marker in [("fold", 1, "o"), ("flip", -1, "x")]:
        if at := [index for index in _indices(branch, kind) if near[index]]:
            right.plot(
                s[at], [level] * len(at), marker, c=figures.TRUE, mfc="none", ms=7, label=kind
            )
    figures.legend_below(right)
    return {
        left: "The node's and the saddle's multipliers meet at 1, above the coarse front's.",
        right: "The coarse front's leading multiplier, with its sign, along the enlarged curve.",
    }
