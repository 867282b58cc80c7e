"""The paper's nine figures at its own settings, drawn by the chapters' functions."""

import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from IPython.display import display

from ...checks import Array
from ...coarse.front import coarse_front
from ...coarse.paper.stepper import CoarseStepper
from ...lattices.nagumo import Nagumo
from ...pade.models import PadeA, PadeB
from .. import studies
from . import Panels, construction, diagram, lurching, pade, residual, rpm
from . import stepper as step


def _stepper(dx: float) -> CoarseStepper:
    return CoarseStepper(Nagumo(dx), horizon=32, copies=5)


def _run(model: Any, times: Array) -> Array:
    states = [model.front()]
    for duration in np.diff(times):
        states.append(model.evolve(states[-1], duration))
    return np.array(states)


def _named(panels: Panels, names: Sequence[str], titles: Sequence[str] = ()) -> Panels:
    """Give the panels their names in a table, and their titles where the chapter's will not do."""
    for k, (axes, name) in enumerate(zip(panels, names, strict=True)):
        axes.set_gid(name)
        if titles:
            axes.set_title(titles[k])
    return panels


def _one_step() -> Panels:
    stepper = _stepper(2.0)
    lifted = stepper.lift(stepper.front())
    evolved = stepper.evolve(lifted)
    return step.stages(stepper, lifted, evolved, stepper.restrict(evolved))


def _lurch() -> Panels:
    lattice, times = Nagumo(1.75), np.linspace(0, 80, 321)
    return _named(lurching.motion(lattice, times, _run(lattice, times)), "abcd")


def _diagram() -> Panels:
    branch = studies.branch(32, 5)
    panels = diagram.multipliers(_stepper(1.0), branch) | diagram.speeds(branch, 32)
    titles = "(a) Multipliers", "(a) Detail: along the loop", "(b) Speed", "(b) Detail: the loop"
    return _named(panels, ["a", "a detail", "b", "b detail"], titles)


def _parameters() -> Panels:
    panels = construction.horizons() | construction.copies()
    for axes, width in zip(panels, (3.6, 2.9, 2.9), strict=True):
        axes.figure.set_size_inches(width, 3.4)
    return _named(panels, "abc")


def _copies() -> Panels:
    moves = {
        dx: _stepper(dx).motion(coarse_front(_stepper(dx), multipliers=0).profile) / dx
        for dx in (3.2, 2.6)
    }
    swept = np.flatnonzero((moves[3.2] < 0) & (moves[2.6] > 0)).tolist()
    branch = studies.branch(32, 5)
    travelled = np.array(
        [_stepper(dx).motion(v) for dx, v in zip(branch.parameter, branch.states, strict=True)]
    )
    panels = residual.slides(moves, swept) | residual.travels(branch, travelled, swept)
    panels |= residual.orbits(32, 5, swept)
    for axes, size in zip(panels, [(2.7, 3.1)] * 2 + [(3.9, 3.1)] + [(3.9, 2.8)] * 2, strict=True):
        axes.figure.set_size_inches(size)
    titles = (
        "(a) Δx = 3.2",
        "(a) Δx = 2.6",
        "(b) Each copy's travel",
        "(c) Δx = 1.6",
        "(c) Δx = 2.3",
    )
    return _named(panels, ["a left", "a right", "b", "c left", "c right"], titles)


def _fractions() -> Panels:
    spacings = np.linspace(1, 6.5, 56).round(1)
    found = studies.speed.many((kind(dx),) for kind in (PadeA, PadeB) for dx in spacings.tolist())
    a, b = np.reshape([*found.values()], (2, -1))
    return _named(pade.speeds(spacings, {"model A": a, "model B": b}), "AB")


def _trapping() -> Panels:
    times, runs = np.linspace(0, 150, 76), {}
    for modes in (1024, 2048, 4096):
        states = _run(model := PadeA(6.4, modes=modes), times)
        mass = (np.diff(states) ** 2).sum(axis=1) / (model.x[1] - model.x[0])
        runs[modes] = states[-1], model.position(states) - 50, mass
    panels = pade.trapping(times, runs)
    for axes in panels:
        axes.figure.set_figwidth(2.9)
    return _named(panels, ["centre", "profile", "mass"])


FIGURES: dict[int, Callable[[], Panels]] = {
    1: _one_step,
    2: rpm.scheme,
    3: lambda: _named(lurching.speeds(1.75), ["speed"]),
    4: _lurch,
    5: _diagram,
    6: _parameters,
    7: _copies,
    8: _fractions,
    9: _trapping,
}


def files(number: int) -> list[str]:
    """Return the names of a figure's files. The first two figures have no numbers to tabulate."""
    return [f"fig{number}.{kind}" for kind in ("pdf", "svg", "csv")[: 3 if number > 2 else 2]]


def links(number: int) -> None:
    """On a page of the built book, link to a figure's files, which the build puts beside it."""
    if os.environ.get("COARSESTEP_STATIC"):
        tags = " · ".join(f'<a href="../figures/{name}">{name}</a>' for name in files(number))
        display({"text/html": f'<p class="cs-files">Files: {tags}</p>'}, raw=True)
