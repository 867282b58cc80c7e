"""The figures of the chapter on the coarse time stepper."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...checks import Array
from ...coarse.paper.stepper import CoarseStepper
from .. import figures
from . import Panels

_NAMED = 8  # with more copies than this, their names would overlap
_PER_CELL = 12  # points, enough for a curve to look smooth


def _lifting(stepper: CoarseStepper, x: Array, lifted: Array) -> Any:
    """Draw the profile, and a comb of sampling points under it for each copy."""
    dx, copies = stepper.lattice.dx, stepper.copies
    reach = 2.2 * dx if dx > 1 else 4
    axes = figures.panel("position x", "u", "1. Lift: sample the profile v")
    axes.set(xlim=(-reach, reach), ylim=(-0.62, 1.08), yticks=[0, 0.5, 1])
    fine = np.linspace(-reach, reach, 200)
    axes.plot(fine, (1 - np.tanh(fine / 2)) / 2, color=figures.GUIDE, lw=1.2)
    for j, colour in enumerate(figures.shades(copies)):
        row, points = -0.12 - 0.52 * j / copies, x + dx * j / copies
        axes.vlines(points, row, lifted[j], color=colour, lw=0.5, alpha=0.6)
        axes.plot(points, lifted[j], "o", color=colour, ms=4.5)
        axes.plot(points, 0 * points + row, "^-", color=colour, ms=3.5, lw=0.6)
        if copies <= _NAMED or j in (0, copies - 1):
            figures.label(axes, f" copy {j}", colour, (reach, row), va="center", size=8)
    return axes


def _interpolant(stepper: CoarseStepper, state: Array) -> tuple[Array, Array]:
    """Return the curve through a copy's values that the shift (3.15) reads."""
    fine = replace(stepper, copies=_PER_CELL).lift(state).T.ravel()
    return np.arange(fine.size) * stepper.lattice.dx / _PER_CELL - stepper.y.mean(), fine


def stages(stepper: CoarseStepper, lifted: Array, evolved: Array, restricted: Array) -> Panels:
    """Draw the paper's Fig. 1 from the stages of a step that began at the continuum front."""
    dx, copies, x = stepper.lattice.dx, stepper.copies, stepper.y - stepper.y.mean()
    recentred, shift = stepper.pin(restricted)
    reach = max(6, 2.2 * dx)
    titles = ["2. Evolve each copy", "3. Restrict: line up and average", "4. Recentre"]
    two, three, four = (
        figures.panel("position x", "u", title, xlim=(-reach, reach + shift)) for title in titles
    )
    two.set(ylabel="copy j", yticks=range(0, -copies, -1 - copies // 11))
    two.set_yticklabels([f"{-j:.0f}" for j in two.get_yticks()])
    travels = stepper.motion(stepper.front())  # the sum (1.5) would count the lift's ripples
    for j, colour in enumerate(figures.shades(copies)):
        two.plot(x, 0.8 * (lifted[j] - 0.5) - j, ".:", color=figures.GUIDE, lw=0.8, ms=3)
        two.plot(x, 0.8 * (evolved[j] - 0.5) - j, "o-", color=colour, lw=1, ms=3)
        start = -dx * j / copies
        figures.arrow(two, (start, -j), (start + travels[j], -j), lw=0.8)
        three.plot(x + dx * j / copies, evolved[j], "o", color=colour, ms=3.5)
        between, curve = _interpolant(stepper, evolved[j])
        three.plot(between + dx * j / copies, curve, color=colour, lw=0.7)
    three.set_xlim(shift - 1.8 * max(dx, 2), shift + 1.8 * max(dx, 2))  # the curves lie close
    three.vlines(x, 0, 1, color=figures.GUIDE, lw=0.5, ls=":")
    squares: dict[str, Any] = {"color": figures.COARSE, "mfc": "none", "label": "restricted"}
    three.plot(x, restricted, "s", ms=8, **squares)
    four.plot(x, restricted, "s:", **squares)
    four.plot(x, recentred, "s-", color=figures.COARSE, label="recentred")
    figures.arrow(four, (shift, 0.5), (0, 0.5))
    four.text(shift / 2, 0.53, "σ", ha="center")
    three.legend(loc="upper right")
    four.legend(loc="upper right")
    return {
        _lifting(
            stepper, x, lifted
        ): "A smooth front, sampled by combs that are each set further right.",
        two: "One row for each copy, with an arrow from its front's start to its end.",
        three: "Close curves through each copy's values, with their mean at each site.",
        four: "The averaged front, and the same front moved back to the middle.",
    }


def ringing(x: Array, direct: Array, by_differences: Array) -> Panels:
    """Draw a front that was shifted by its values, and by its differences."""
    left, right = (
        figures.panel("position x", "u", f"Shifting the {what}", ylim=(-0.2, 1.2))
        for what in ("values", "differences")
    )
    left.plot(x, direct, ".-", color=figures.UNSTABLE, lw=0.8)
    right.plot(x, by_differences, ".-", color=figures.COARSE, lw=0.8)
    return {
        left: "A front with large ripples at both ends, and a last value far above zero.",
        right: "A clean front, flat at both ends.",
    }
