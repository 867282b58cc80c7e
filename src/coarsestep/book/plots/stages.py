"""The figures of the chapter on replacing a stage."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np

from ...checks import Array
from ...coarse.results import CoarseBranch
from .. import figures
from . import Panels

# The paper's own, and then Paul Tol's muted palette.
_COLOURS = figures.COARSE, "#117733", "#CC6677", "#332288", "#999933", "#AA4499"


def diagrams(branches: Mapping[str, CoarseBranch]) -> Panels:
    """Draw all the `branches` over the true speed, and again where the lattice is pinned."""
    whole = figures.speed_panel("Where the front moves, they agree", xlim=(1, 3.7))
    tail = figures.panel(figures.DX, "speed", "Where it is pinned, they do not")
    tail.set(xlim=(2.25, 3.7), ylim=(0, 0.036))
    for (name, branch), colour in zip(branches.items(), cycle(_COLOURS)):
        whole.plot(branch.parameter, branch.speed, color=colour, lw=1.2, label=name)
        tail.plot(branch.parameter, branch.speed, color=colour)
    whole.legend(loc="lower left", fontsize=8, labelspacing=0.2, handlelength=1.2, borderpad=0)
    tail.plot(2.8, 0.034, "v", color=figures.TRUE)
    figures.label(tail, "the paper's 2.8", figures.TRUE, (2.84, 0.034), va="center")
    return {
        whole: "All the branches lie on the true speed until near the pinning point.",
        tail: "Beyond it each drops at a spacing of its own, most of them through a loop.",
    }


def crossings(spacings: Array, leads: Mapping[str, Array], loops: Mapping[str, Array]) -> Panels:
    """Draw each lift's two `leads` over the saddle, and the folds of its branch as a bar."""
    panels = {}
    for k, title in enumerate(["By its phase", "Along the unstable direction"]):
        axes = figures.panel(figures.DX, "lead over the saddle, in cells", title)
        axes.set(xlim=(2.6, 3.7), ylim=(-0.05, 0.05))
        axes.axhline(0, color=figures.GUIDE, lw=0.8)
        for (name, lead), colour in zip(leads.items(), cycle(_COLOURS)):
            axes.plot(spacings, np.asarray(lead)[:, k], color=colour, label=name)
            axes.plot(loops[name], 0 * loops[name], color=colour, lw=7, solid_capstyle="butt")
        figures.legend_below(axes, 2)
        panels[axes] = f"{title}, each copy's lead falls through zero. A bar marks each loop."
    return panels
