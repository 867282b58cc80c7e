"""Explorers of the coarse time stepper, each with sliders for Δx, T and N_c."""

import itertools
import os
from typing import Any

import numpy as np

from ...checks import Array
from ...coarse.front import coarse_front
from ...coarse.paper.stepper import CoarseStepper
from ...lattices.nagumo import Nagumo
from .. import studies
from ..figures import COARSE, DX, GUIDE, NODE, TRUE, UNSTABLE, by_stability
from ..plots.dial import at as circle
from .lattice import spacing
from .model import Control, Explorer, Frame, Panel, Trace, apart
from .showing import show


def _controls(dx: Control, horizon: float, copies: int, slow: bool = False) -> list[Control]:
    return [
        dx,
        Control("horizon T", studies.HORIZONS, 32, range(1, 51), slow=slow).starting_at(horizon),
        Control("copies N_c", studies.COPIES, 5, range(1, 21), slow=slow).starting_at(copies),
    ]


def _room(dx: float, horizon: float) -> int:
    """Return enough sites for the front's tails and its run, and at least the paper's 64."""
    return max(64, 2 * round((12 + 0.1 * horizon) / dx))


def stages(dx: float = 2.0, horizon: float = 32, copies: int = 5) -> None:
    """Take one coarse step from the continuum front, and see each of its stages."""

    def compute(dx: float, horizon: float, copies: int) -> Frame:
        stepper = CoarseStepper(Nagumo(dx, sites=_room(dx, horizon)), horizon, copies)
        v = stepper.front()
        lifted = stepper.lift(v)
        evolved = stepper.evolve(lifted)
        restricted = stepper.restrict(evolved)
        x = stepper.y - stepper.y.mean()
        seen = (x > -7 - 2 * dx) & (x < 11 + dx)
        sites = np.tile(x[seen], (copies, 1))
        lined = (sites + dx * np.arange(copies)[:, None] / copies).ravel(), evolved[:, seen].ravel()
        curves = {
            "before": (x[seen], v[seen]),
            "lifted": (apart(sites), apart(lifted[:, seen])),
            "evolved": (apart(sites), apart(evolved[:, seen])),
            "lined": lined,
            "after": (x[seen], restricted[seen]),
        }
        shift = stepper.pin(restricted)[1]
        return Frame(
            curves,
            f"The average has moved {shift:.3f}, a speed of {shift / horizon:.4f} in this first "
            f"step. The true speed is {studies.true_speed(dx):.4f}.",
        )

    def stage(title: str, *traces: Trace) -> Panel:
        return Panel(title, "position x", "u", (-7, 11), (-0.1, 1.1), traces)

    def ensemble(key: str) -> tuple[Trace, Trace]:
        return Trace(key, "", GUIDE, "thin"), Trace(key, "the copies", TRUE, "small")

    panels = [
        stage("1. Lifted", *ensemble("lifted")),
        stage("2. Evolved", *ensemble("evolved")),
        stage("3. Lined up", Trace("lined", "each copy shifted back", TRUE, "small")),
        stage(
            "4. Restricted",
            Trace("before", "before", GUIDE, "dash"),
            Trace("after", "after", COARSE),
            Trace("after", "", COARSE, "dots"),
        ),
    ]
    alt = "Shifted copies of a front are evolved, lined up and averaged into a new front."
    controls = _controls(spacing(1, 3.5, 0.05, dx), horizon, copies)
    show(Explorer("stages", alt, controls, panels, compute))


def _prepare_branches() -> None:
    """In a build, compute the branch of every T and N_c that the sliders offer."""
    if os.environ.get("COARSESTEP_STATIC"):
        studies.branch.many(itertools.product(studies.HORIZONS, studies.COPIES))


def construction() -> None:
    """See how T and N_c shape the coarse branch, and read its error at any Δx."""
    _prepare_branches()

    def compute(dx: float, horizon: float, copies: int) -> Frame:
        branch = studies.branch(horizon, copies)
        stable, unstable = by_stability(branch)
        speeds, true = branch.speed[branch.parameter == dx], studies.true_speed(dx)
        curves = {
            "cell": ((1, 3.5), (1 / horizon, 3.5 / horizon)),
            "true": studies.true_curve(),
            "stable": (branch.parameter, stable),
            "unstable": (branch.parameter, unstable),
            "here": (np.full(speeds.size, dx), speeds),
        }
        text = f"The true speed is {true:.5f}. "
        if speeds.size == 1:
            error = speeds[0] - true
            said = f"{error:+.5f}" if round(error, 5) else "under 0.00001"
            text += f"The coarse speed is {speeds[0]:.5f}, an error of {said}."
        elif speeds.size:
            text += f"The branch folds here, with speeds {', '.join(f'{c:.5f}' for c in speeds)}."
        if not branch.complete:
            text += f" The branch ends at Δx = {branch.parameter[-1]:.3f}: {branch.stop_reason}."
        return Frame(curves, text)

    traces = [
        Trace("cell", "Δx/T", GUIDE, "dash"),
        Trace("true", "true", TRUE),
        Trace("stable", "coarse", COARSE),
        Trace("unstable", "unstable", UNSTABLE, "dash"),
        Trace("here", "", COARSE, "dots"),
    ]
    panels = [
        Panel("The whole branch", DX, "speed", (1, 3.5), (-0.004, 0.11), traces),
        Panel("Where the lattice is pinned", DX, "speed", (2.2, 3.2), (-0.002, 0.04), traces[1:]),
    ]
    alt = "The coarse speed follows the true one, then trails off above zero, at times in a loop."
    controls = _controls(Control(DX, studies.SPACINGS.tolist(), 2.2), 32, 5, slow=True)
    show(Explorer("construction", alt, controls, panels, compute))


def _front(stepper: CoarseStepper) -> tuple[Array, float]:
    """Return a coarse front's profile and speed. A build reads them off its stored branches."""
    if os.environ.get("COARSESTEP_STATIC"):
        branch = studies.branch(stepper.horizon, stepper.copies)
        here = np.flatnonzero(branch.parameter == stepper.lattice.dx)
        if here.size:
            point = here[branch.stable[here].argmax()]  # in a loop, a stable one if there is one
            return branch.states[point], branch.speed[point]
    front = coarse_front(stepper, tol=1e-7, multipliers=0)
    return front.profile, front.speed


def copies(horizon: float = 32, copies: int = 5) -> None:
    """See where the copies start on the circle of one cell, and how far each moves."""
    _prepare_branches()

    def compute(dx: float, horizon: float, copies: int) -> Frame:
        stepper = CoarseStepper(Nagumo(dx), horizon, copies)
        profile, speed = _front(stepper)
        order = np.arange(copies)
        start, moved = 0.5 - order / copies, stepper.motion(profile) / dx
        radius = 0.88 - 0.55 * order / copies  # a track for each copy
        tracks = circle(start[:, None] + np.outer(moved, np.linspace(0, 1, 12)), radius[:, None])
        if abs(moved).max() > 0.9:  # whole laps would only hide each other
            tracks = np.empty((2, 0, 0))
        curves: dict[str, Any] = {
            "ring": circle(np.linspace(0, 1, 73)),
            "tracks": (apart(tracks[0]), apart(tracks[1])),
            "start": circle(start, radius),
            "end": circle(start + moved, radius),
            "stems": (apart(np.outer(order / copies, (1, 1))), apart(np.outer(moved, (0, 1)))),
            "moved": (order / copies, moved),
            "mean": ((-1, 2), (moved.mean(),) * 2),
        }
        if not studies.true_speed(dx):
            node, saddle = (circle(u.position / dx) for u in studies.standing(dx))
            curves |= {"node": node, "saddle": saddle}
        return Frame(
            curves,
            f"{(moved > 0).sum()} of {copies} copies move right. The coarse speed is "
            f"{speed:z.4f}, and the true speed is {studies.true_speed(dx):.4f}.",
        )

    ring = [
        Trace("ring", "", GUIDE),
        Trace("tracks", "", COARSE, "thin"),
        Trace("start", "start", TRUE, "squares"),
        Trace("end", "end", COARSE, "small"),
        Trace("node", "node", NODE, "dots"),
        Trace("saddle", "saddle", UNSTABLE, "rings"),
    ]
    stems = [
        Trace("mean", "mean", GUIDE, "dash"),
        Trace("stems", "", COARSE, "thin"),
        Trace("moved", "copy j", COARSE, "dots"),
    ]
    box = (-1.15, 1.15)
    panels = [
        Panel("The circle, with a site at the top", "sin 2πφ", "cos 2πφ", box, box, ring, True),
        Panel(
            "How far each moves",
            "offset of the copy, in cells",
            "slide, in cells",
            (-0.05, 1),
            (-0.7, 2.6),
            stems,
        ),
    ]
    alt = "Copies start evenly round a circle. Once pinned, they run from the saddle to the node."
    controls = _controls(spacing(1.8, 3.5, 0.025, 2.6), horizon, copies)
    show(Explorer("copies", alt, controls, panels, compute))
