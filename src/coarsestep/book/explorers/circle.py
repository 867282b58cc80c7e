"""The explorer of the stepper that pins."""

import warnings
from typing import Any

import numpy as np

from ...coarse.circle import CircleStepper
from ...coarse.front import coarse_front
from ...lattices.nagumo import Nagumo
from .. import studies
from ..figures import CIRCLE, DX, GUIDE, NODE, UNSTABLE
from .model import Control, Explorer, Frame, Panel, Trace
from .showing import show

# Crowded round the fold, where the picture changes.
_SPACINGS = (
    1.5,
    1.75,
    2,
    2.1,
    2.2,
    2.25,
    2.27,
    2.28,
    2.29,
    2.295,
    2.3,
    2.31,
    2.33,
    2.36,
    2.4,
    2.6,
    3,
)
_CLOSE = (0.6, 0.85)  # the part of the cell in which the front lingers


def moves() -> None:
    """See the move d(φ) sink, and touch zero where the lattice pins."""
    places = np.union1d(np.linspace(0, 1, 81), np.linspace(*_CLOSE, 61))

    def compute(dx: float, horizon: float, copies: int) -> Frame:
        stepper = CircleStepper(Nagumo(dx, sites=32), horizon, copies)
        with warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", RuntimeWarning)
            front: Any = coarse_front(stepper, tol=1e-8, multipliers=0)
        curves = {
            "zero": ((0, 1), (0, 0)),
            "move": (places, front.move(places) / horizon),
            "copies": (stepper.places, front.moves / horizon),
        }
        true = studies.true_speed(dx)
        if not true:
            node, saddle = ((u.position / dx % 1, 0) for u in studies.standing(dx))
            curves |= {"node": node, "saddle": saddle}
        text = f"The move has no zero, and the speed is {front.speed:.5f}. "
        if not front.speed:
            text = "The move has zeros, so the speed is exactly 0. "
        text += f"The true speed is {true:.5f}." if true else "The lattice is pinned."
        return Frame(curves, " ".join([text, *(f"It warns that {d.message}." for d in doubts)]))

    traces = [
        Trace("zero", "", GUIDE, "thin"),
        Trace("move", "", CIRCLE),
        Trace("copies", "the copies", CIRCLE, "small"),
        Trace("node", "true node", NODE, "dots"),
        Trace("saddle", "true saddle", UNSTABLE, "rings"),
    ]
    labels = "phase φ", "move d(φ)/T, in cells"
    panels = [
        Panel("Across one cell", *labels, (0, 1), (-0.04, 0.09), traces),
        Panel("The bottleneck, enlarged", *labels, _CLOSE, (-0.004, 0.008), traces),
    ]
    controls = [
        Control(DX, _SPACINGS, 2.28, np.arange(1.5, 3.0001, 0.005).round(3).tolist()),
        Control("horizon T", (0.5, 1, 4, 8), 1, (0.25, 0.5, *range(1, 17))),
        Control("copies N_c", (8, 16, 32, 64), 32, range(8, 65)),
    ]
    alt = "The move has one dip, which sinks through zero and leaves a node and a saddle."
    show(Explorer("moves", alt, controls, panels, compute, parallel=True))
