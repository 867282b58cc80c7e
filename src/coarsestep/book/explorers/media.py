"""An explorer of periodic media, whose fields are the points of one cell."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...lattices.nagumo import Nagumo
from ..figures import GUIDE, NODE, PADE_B, TRUE
from .lattice import spacing
from .model import Explorer, Frame, Panel, Trace
from .showing import show

_DURATION = 100


def periodic(media: Mapping[str, Callable[[float], Any]]) -> None:
    """Slide the length Δx of a cell, and race two `media` against the paper's lattice.

    Each makes a lattice from Δx, with a field for each of a cell's evenly spaced points.
    """
    makers: dict[str, Callable[[float], Any]] = {"the paper's lattice": Nagumo, **media}
    times = np.linspace(0, _DURATION, 51)

    def compute(dx: float) -> Frame:
        curves: dict[str, tuple[Any, Any]] = {"continuum": ((0, _DURATION), (0, _DURATION / 10))}
        distances = []
        for name, make in makers.items():
            lattice = make(dx)
            states = [lattice.front()]
            for duration in np.diff(times):
                states.append(lattice.evolve(states[-1], duration))
            path = lattice.position(states) - lattice.position(states[0])
            u = states[-1].T.ravel()
            x = (np.arange(u.size) + 0.5 - u.sum()) * dx * lattice.sites / u.size
            curves |= {name: (times, path), f"{name} front": (x[abs(x) < 9], u[abs(x) < 9])}
            distances.append(f"{path[-1]:.2f} for {name}")
        return Frame(curves, f"The distance by t = {_DURATION} is {', '.join(distances)}.")

    paths = [Trace(n, n, c) for n, c in zip(makers, (TRUE, PADE_B, NODE), strict=True)]
    fronts = [path._replace(key=f"{path.key} front") for path in paths[1:]]
    fronts += [front._replace(label="", mark="small") for front in fronts]
    paths.insert(0, Trace("continuum", "continuum", GUIDE, "dash"))
    panels = [
        Panel("The race", "time t", "distance travelled", (0, _DURATION), (0, 11), paths),
        Panel("The fronts at its end", "distance from the front", "u", (-6, 6), (0, 1), fronts),
    ]
    alt = "As the cells lengthen, the fronts in all three media begin to lurch, and then stop."
    show(Explorer("media", alt, [spacing(1, 2.5, 0.1, 2.0, "cell length Δx")], panels, compute))
