"""The figure of projective integration."""

from collections.abc import Mapping

import numpy as np

from ...checks import Array
from .. import figures
from . import Panels


def leaps(
    true: Array, path: Array, costs: Mapping[str, Mapping[int, tuple[float, float]]]
) -> Panels:
    """Draw a `path` of leaps of 800 over a direct run sampled every 50, and five cases' costs."""
    times = 50 * np.arange(true.size)
    steady = true[-1] * times / times[-1]
    left = figures.panel("time t", "lead over a steady front", "Δx = 1, with leaps of 800")
    left.locator_params(axis="x", nbins=4)
    left.plot(times, true - steady, color=figures.TRUE, label="direct run")
    left.plot(times[::16], path - steady[::16], "o", label="leaps, with five copies")
    right = figures.panel(
        "work, over the direct run's", "largest error, over the distance", "What it costs"
    )
    right.set(xscale="log", yscale="log", xlim=(0.007, 5))
    right.axvspan(1, 5, color=figures.GUIDE, alpha=0.2, lw=0)
    colours = [figures.COARSE, *figures.shades(3), figures.UNSTABLE]
    for (name, cost), colour, style in zip(
        costs.items(), colours, ("x-", "v-", "s-", "o-", "o--"), strict=True
    ):
        right.plot(*np.transpose(list(cost.values())), style, color=colour, label=name)
    for axes in (left, right):
        figures.legend_below(axes, 2)
    return {
        left: "The leaps land on the direct run's path, as it falls behind and catches up.",
        right: "A small error takes little work at spacing 1, and more at spacing 2.",
    }
