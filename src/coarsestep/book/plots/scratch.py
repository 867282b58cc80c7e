"""The one figure of the chapter from scratch that needs the package."""

from collections.abc import Mapping

from ...checks import Array
from ...coarse.results import CoarseBranch
from .. import figures
from . import Panels


def walks(branch: CoarseBranch, found: Mapping[str, tuple[Array, Array]]) -> Panels:
    """Draw each of the `found` spacings and speeds over the package's `branch`."""
    panels = {}
    for title, (dx, speed) in found.items():
        axes = figures.panel(figures.DX, "speed", title, xlim=(dx.min() - 0.01, dx.max() + 0.01))
        axes.set_ylim(0, 1.2 * speed.max())
        axes.plot(
            branch.parameter,
            branch.speed,
            color=figures.GUIDE,
            lw=5,
            alpha=0.4,
            label="the package",
        )
        axes.plot(dx, speed, ".-", lw=0.8, ms=4, label="this chapter")
        axes.locator_params(axis="x", nbins=5)
        figures.legend_below(axes)
        panels[axes] = f"The points that continuation finds with {title}, near the loop."
    return panels
