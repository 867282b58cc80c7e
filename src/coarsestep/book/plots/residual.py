"""The figures of the chapter on the motion that is left over, the paper's Fig. 7."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ...checks import Array
from ...coarse.front import coarse_front
from ...coarse.paper.stepper import CoarseStepper
from ...coarse.results import CoarseBranch
from ...lattices.nagumo import Nagumo
from .. import figures, studies
from . import Panels, dial

_NAMED = 10  # with more copies than this, only those singled out are numbered
_SAMPLES = 160  # of each copy's path


def _pen(copy: int, swept: Collection[int]) -> tuple[str, float]:
    """Return a copy's colour and width. Those that the saddle sweeps past stand out."""
    return (figures.PADE_B, 2.4) if copy in swept else (figures.COARSE, 1.0)


def slides(moves: Mapping[float, Array], swept: Collection[int]) -> Panels:
    """Draw Fig. 7a: at each spacing, where the copies start on the circle and how they move."""
    panels = {}
    for dx, moved in moves.items():
        axes, count = dial.panel(f"Δx = {dx:g}"), len(moved)
        for j, length in enumerate(moved):
            start, radius, (colour, width) = 0.5 - j / count, 0.86 - 0.6 * j / count, _pen(j, swept)
            dial.arc(axes, start, length, radius, colour, width)
            axes.plot(*dial.at([start, start], np.array([radius, 1])), ":", color=colour, lw=1)
            axes.plot(*dial.at(start), "s", color=colour, ms=5, zorder=5)
            if count <= _NAMED or j in swept:
                axes.text(*dial.at(start, 1.2), j, ha="center", va="center")
        phases = [front.position / dx for front in studies.standing(dx)]
        dial.standing(axes, *phases)
        # For a table, which wants the phases and not their places in the picture.
        axes.set(xlabel="starting phase", ylabel="slide, in cells")
        axes.plot(0.5 - np.arange(count) / count, moved, visible=False, gid="copies")
        for name, phase in zip(("node", "saddle"), phases, strict=True):
            axes.plot(phase % 1, 0, visible=False, gid=name)
        figures.legend_below(axes)
        panels[axes] = f"Copies on a circle at spacing {dx}, with arrows that lead toward the node."
    return panels


def travels(branch: CoarseBranch, travelled: Array, swept: Collection[int]) -> Panels:
    """Draw Fig. 7b: each copy's distance, a column of `travelled`, along the branch."""
    dx, fold = branch.parameter, studies.fold()
    axes = figures.panel(figures.DX, "distance travelled in T", wide=True, xlim=(1.5, 3.5))
    seen = travelled[dx >= min(1.5, dx.max())]
    low, high = min(seen.min(), 0), seen.max()
    axes.set_ylim(low - 0.1 * (high - low), high + 0.2 * (high - low))
    axes.axhline(0, color=figures.GUIDE, lw=0.8)
    for j, distance in enumerate(travelled.T):
        colour, width = _pen(j, swept)
        axes.plot(dx, distance, color=colour, lw=width, gid=f"copy {j}")
        if travelled.shape[1] <= _NAMED or j in swept:
            figures.label(axes, f" copy {j}", colour, (min(3.5, dx[-1]), distance[-1]), va="center")
    places = {"γ": (1.5 + fold) / 2, "α": (fold + 3.5) / 2}
    if swept:
        sweep = dx[np.flatnonzero((travelled[:, list(swept)] > 0).any(axis=1))[-1]]
        axes.axvspan(fold, sweep, color=figures.GUIDE, alpha=0.12, lw=0)
        places |= {"β": (fold + sweep) / 2, "α": (sweep + 3.5) / 2}
    axes.axvline(fold, color=figures.GUIDE, lw=0.8)
    for name, place in places.items():
        axes.text(place, high + 0.08 * (high - low), name, fontsize=13, ha="center")
    return {axes: "The distance that each copy travels, against the spacing."}


def _path(lattice: Nagumo, states: Array, duration: float, samples: int) -> Any:
    """Run `states`, and return the paper's two coordinates of each at equal intervals."""
    path = [states]
    for _ in range(samples):
        path.append(lattice.evolve(path[-1], duration / samples))
    bumps = -np.diff(path, prepend=1.0)
    # The paper's sum for the position feels the lift's ripples. The first mode does not.
    cells = -np.angle(np.fft.rfft(bumps)[..., 1]) / (2 * np.pi) * lattice.sites - 0.5
    return np.stack([np.sin(2 * np.pi * cells), abs(bumps).max(axis=-1)], axis=-1)


def orbits(horizon: float, copies: int, swept: Collection[int]) -> Panels:
    """Draw Fig. 7c: the copies' real paths, over those of settled fronts."""
    panels = {}
    for dx in (1.6, 2.3):
        stepper = CoarseStepper(lattice := Nagumo(dx), horizon, copies)
        lifted = stepper.lift(coarse_front(stepper, multipliers=0).profile)
        points = _path(lattice, lifted, horizon, _SAMPLES)
        axes = figures.panel("sin 2πφ", "steepest drop", f"Δx = {dx}")
        if dx < studies.fold():
            settled = lattice.evolve([lattice.front()], 20)
        else:  # the two ways from the saddle to the node
            settled = studies.standing(dx)[1].profile + np.array([[-1e-3], [1e-3]])
        circle = _path(lattice, settled, 300, 10 * _SAMPLES)
        for k, way in enumerate(circle.swapaxes(0, 1)):
            axes.plot(*way.T, color="#dddddd", lw=6, zorder=0, gid=f"settled front {k}")
        for j in range(copies):
            (colour, width), track = _pen(j, swept), points[:, j]
            axes.plot(*track.T, color=colour, lw=width, gid=f"copy {j}")
            axes.plot(*track[0], "s", color=colour, mfc="none", ms=6)
            axes.plot(*track[-1], "o", color=colour, mec="white", ms=7, zorder=3)
            if copies <= _NAMED or j in swept:
                axes.annotate(str(j), track[0], (5, 3), textcoords="offset points")
        panels[axes] = f"The paths of the copies at spacing {dx}, from squares to dots."
    return panels


def tails(spacings: Array, speeds: Mapping[int, tuple[Array, Array]]) -> Panels:
    """Draw, for each number of copies, the measured and the predicted speed at wide `spacings`."""
    axes = figures.panel(figures.DX, "speed", wide=True, xlim=(3, 20.5))
    for (count, (measured, predicted)), colour in zip(
        speeds.items(), figures.shades(4), strict=True
    ):
        axes.plot(spacings, predicted, color=colour, lw=1)
        size = 8 if count == 3 else 4.5  # three and five copies coincide
        axes.plot(spacings, measured, "o", color=colour, ms=size, label=f"$N_c$ = {count}")
    figures.legend_below(axes, 4)
    return {axes: "With three or five copies the speed decays. With ten or twenty it climbs."}


def sweeps(branches: Mapping[float, CoarseBranch]) -> Panels:
    """Draw the branch for each displacement of the template."""
    axes = figures.panel(figures.DX, "speed", wide=True, xlim=(2.65, 3.1))
    for (moved, branch), colour in zip(branches.items(), figures.shades(3), strict=True):
        name = f"template moved {moved:g}".replace("-", "−")
        axes.plot(branch.parameter, branch.speed, color=colour, label=name)
    axes.axvline(2.8, color=figures.GUIDE, ls="--", label="the paper's 2.8")
    highest = max(found.speed[found.parameter >= 2.65].max() for found in branches.values())
    axes.set_ylim(0, 1.1 * highest)
    figures.legend_below(axes, 2)
    return {axes: "The coarse speed between spacings of 2.65 and 3.1, for three templates."}
