"""The explorer of steppers with one stage replaced. The steppers are the chapter's."""

from collections.abc import Mapping

import numpy as np

from ...coarse.paper.stepper import CoarseStepper
from ...coarse.results import CoarseBranch
from .. import studies
from ..figures import COARSE, DX, GUIDE, TRUE, UNSTABLE, by_stability
from .model import Control, Explorer, Frame, Panel, Trace, apart
from .showing import show


def variants(
    steppers: Mapping[str, CoarseStepper], branches: Mapping[str, CoarseBranch], stops: list[float]
) -> None:
    """Pick a variant by its name, and see its branch and its copies at any of the `stops`.

    The first is the one with which the others are compared.
    """
    names = list(steppers)
    first = branches[names[0]]

    def compute(variant: int, dx: float) -> Frame:
        stepper, branch = steppers[names[variant]], branches[names[variant]]
        here = np.flatnonzero(branch.parameter == dx)
        if not here.size:
            raise ValueError(f"this branch ends at Δx = {branch.parameter[-1]:.3f}.")
        stepper = stepper._with(lattice=stepper.lattice.replace(dx=dx))
        moved = stepper.motion(branch.states[here[0]]) / dx
        order = np.arange(stepper.copies, dtype=float)
        stable, unstable = by_stability(branch)
        curves = {
            "true": studies.true_curve(stops[-1]),
            "first": (first.parameter, first.speed),
            "stable": (branch.parameter, stable),
            "unstable": (branch.parameter, unstable),
            "here": (dx, branch.speed[here[0]]),
            "stems": (apart(np.outer(order, (1, 1))), apart(np.outer(moved, (0, 1)))),
            "moved": (order, moved),
        }
        folds = ", ".join(f"{fold:.2f}" for fold in np.sort(branch.folds))
        return Frame(
            curves,
            f"The speed is {branch.speed[here[0]]:.4f}, and {(moved > 0).sum()} of {moved.size} "
            f"copies move forward. This branch {f'folds at {folds}' if folds else 'has no fold'}.",
        )

    speeds = [
        Trace("true", "true", TRUE, "thin"),
        Trace("first", names[0], GUIDE),
        Trace("stable", "this variant", COARSE),
        Trace("unstable", "unstable", UNSTABLE, "dash"),
        Trace("here", "", TRUE, "rings"),
    ]
    slides = [Trace("stems", "", COARSE, "thin"), Trace("moved", "copy j", COARSE, "dots")]
    last = max(stepper.copies for stepper in steppers.values()) - 0.5
    panels = [
        Panel("Its branch", DX, "speed", (stops[0], stops[-1]), (-0.003, 0.08), speeds),
        Panel("Its copies", "copy j", "travel, in cells", (-0.5, last), (-0.7, 1.5), slides),
    ]
    controls = [
        Control("variant", range(len(names)), min(1, len(names) - 1), names=names),
        Control(DX, stops, stops[len(stops) // 2]),
    ]
    alt = "A variant's branch beside the paper's. Where it drops, one copy turns round."
    show(Explorer("variants", alt, controls, panels, compute))
