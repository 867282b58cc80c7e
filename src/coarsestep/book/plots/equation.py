"""The figures of the chapter that writes the effective equation down."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import LogLocator
from scipy.signal import resample

from ...checks import Array
from ...coarse.paper.stepper import CoarseStepper
from ...lattices.nagumo import Nagumo
from ...pade.models import PadeA, PadeB
from .. import figures, studies
from . import Panels, dial

Curve = tuple[Array, Array]

_WAVENUMBER = "wavenumber k, in units of π/Δx"
_AMPLITUDE = "amplitude in the front's slope"


def _width_colours(widths: Any) -> dict[int, str]:
    return dict(zip(widths, figures.shades(len(widths)), strict=True))


def _amplitudes(profile: Array, points: int) -> Curve:
    """Return wavenumbers in units of π/Δx, and the amplitudes of a profile's differences."""
    amplitudes = np.abs(np.fft.rfft(np.diff(profile, prepend=1)))
    return 2 * points * np.arange(amplitudes.size) / profile.size, amplitudes


def idea(dx: float, horizon: float = 32, copies: int = 40) -> Panels:
    """Draw the lined-up copies after a horizon, and the waves of which they consist."""
    stepper = CoarseStepper(Nagumo(dx, sites=2 * round(32 / min(dx, 1)) + 1), horizon, copies)
    states = stepper.evolve(stepper.lift(stepper.front()))
    lined, x = states.T.ravel(), np.arange(states.size) / copies
    slope = resample(np.diff(stepper.restrict(states), prepend=1), states.size)
    filtered = 1 + np.cumsum(slope.reshape(-1, copies), axis=0).ravel()
    x = dx * (x - lined.sum() / copies)
    first = figures.panel("distance from the front", "v", "As a profile", xlim=(-7, 7))
    first.plot(x, lined, color=figures.TRUE, label="the copies, lined up")
    first.plot(x, filtered, color=figures.COARSE, label="filtered")
    first.legend(loc="upper right", handlelength=1.2, borderaxespad=0)
    second = figures.panel(_WAVENUMBER, _AMPLITUDE, "As a sum of waves", xlim=(0, 7), ylim=(0, 1.2))
    k, amplitudes = _amplitudes(lined, copies)
    second.plot(k, amplitudes, color=figures.TRUE)
    second.axvspan(0, 1, color=figures.COARSE, alpha=0.2, lw=0)
    figures.label(second, "kept", figures.COARSE, (0.5, 1.1), ha="center")
    figures.label(second, "removed by the paper's filter", figures.TRUE, (4, 1.1), ha="center")
    return {
        first: "The lined-up copies, and a smooth filtered curve that runs through them.",
        second: "The amplitude of each wave. The filter keeps a narrow band of the longest.",
    }


def staircases(waves: Mapping[float, Curve]) -> Panels:
    """Draw the exact equation's wave at several spacings."""
    axes = figures.panel("distance from the front, in cells", "U", wide=True, xlim=(-2.2, 2.2))
    colours = [*figures.shades(len(waves))[:-1], figures.UNSTABLE]
    for (dx, (z, profile)), colour in zip(waves.items(), colours, strict=True):
        pinned = "" if studies.true_speed(dx) else ", pinned"
        axes.plot(z / dx, profile, color=colour, label=f"Δx = {dx:g}{pinned}")
    axes.legend(loc="upper right")
    return {axes: "A smooth front grows stairs, one to a cell, which sharpen into a staircase."}


def horizons(filtered: Curve, dx: float) -> Panels:
    """Draw the filtered equation's speed beside the stepper's, and the mass between filterings."""
    first = figures.speed_panel("The speed")
    first.plot(*filtered, "--", color=figures.shades(2)[0], label="T → 0: (10.7)")
    second = figures.panel("time t", "mass of the lined-up copies", "Between filterings")
    second.set(xlim=(0, 64), yscale="log")
    for horizon, colour in {5: figures.shades(2)[1], 32: figures.COARSE}.items():
        branch = studies.branch(horizon, 5)
        first.plot(branch.parameter, branch.speed, color=colour, label=f"T = {horizon}")
        second.plot(*_masses(dx, horizon), color=colour, label=f"T = {horizon}")
    second.axhline(1 / 6, color=figures.GUIDE, ls=":", label="continuum")
    second.set_ylim(0.14, max(0.3, second.get_ylim()[1]))
    second.yaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5)))
    second.yaxis.set_major_formatter("{x:g}")
    second.minorticks_off()
    for axes in (first, second):
        figures.legend_below(axes, 2)
    return {
        first: "The filtered equation's speed is nearly level. A longer horizon falls further.",
        second: "The mass of the lined-up copies against time. It is reset at each filtering.",
    }


def _masses(dx: float, horizon: float, copies: int = 80, every: float = 0.5) -> Curve:
    stepper = CoarseStepper(Nagumo(dx, sites=2 * round(32 / min(dx, 1))), horizon, copies)
    profile, times, masses = stepper.step(stepper.front())[0], [], []
    for start in np.arange(0, 64, horizon):
        states = stepper.lift(profile)
        for time in np.arange(0, horizon + every / 2, every):
            states = stepper.lattice.evolve(states, every) if time else states
            times.append(start + time)
            masses.append((np.diff(states.T.ravel()) ** 2).sum() * copies / dx)
        profile = stepper.pin(stepper.restrict(states))[0]
    return np.array(times), np.array(masses)


def closing_in(curves: Mapping[int, Curve]) -> Panels:
    """Draw every approximation in the book, round the true speed."""
    axes = figures.panel(figures.DX, "speed of the front", xlim=(1, 4.15), ylim=(-0.002, 0.108))
    figure: Any = axes.figure
    figure.set_size_inches(5.6, 3.9)
    axes.set_xticks(np.arange(1, 3.6, 0.5))
    axes.spines["bottom"].set_bounds(1, 3.5)
    axes.plot((1, 3.5), (0.1, 0.1), ":", color=figures.GUIDE)
    figures.label(axes, "continuum", figures.GUIDE, (2.2, 0.1015))
    spacings = [1, 1.4, 1.8, 2.1, 2.4, 2.7, 2.9, 3.1, 3.3, 3.5]
    for name, (kind, colour) in {
        "A": (PadeA, figures.PADE_A),
        "B": (PadeB, figures.PADE_B),
    }.items():
        speeds = [studies.speed(kind(dx)) for dx in spacings]
        axes.plot(spacings, speeds, "--", color=colour)
        figures.label(axes, f"Padé {name}", colour, (3.54, speeds[-1]), va="center")
    for width, colour in _width_colours(curves).items():
        axes.plot(*curves[width], color=colour)
        name = f"width {width}"
        figures.label(axes, name, colour, (3.54, curves[width][1][-1]), va="center")
    branch = studies.branch(32, 5)
    axes.plot(branch.parameter, branch.speed, "-.", color=figures.COARSE, lw=1.3)
    point = 2.75, float(branch.speed[branch.parameter == 2.75][0])
    figures.label(axes, "the paper's stepper", figures.COARSE, (2.45, 0.043), point)
    axes.plot(*studies.true_curve(), color=figures.TRUE, lw=2.2, zorder=1)
    figures.label(axes, "true speed", figures.TRUE, (2.24, 0.008), ha="right")
    return {
        axes: "The continuum and the Padé models pass far above the true speed's fall to zero. "
        "The filtered equations follow it further as the filter widens, and then level off."
    }


def false_speeds(spacings: Array, found: Mapping[int, Array], estimate: Array) -> Panels:
    """Draw the width times the speed on pinned lattices, and a filtered staircase's `estimate`."""
    axes = figures.panel(figures.DX, "width × speed", wide=True, ylim=(0, 0.2))
    for (width, colour), mark in zip(_width_colours(found).items(), "os+", strict=True):
        size = {"o": 9, "s": 5, "+": 4}[mark]
        style: dict[str, Any] = {"color": colour, "mfc": "none", "ms": size}
        axes.plot(spacings, width * found[width], mark, label=f"width {width}", **style)
    axes.plot(spacings, estimate, color=figures.TRUE, label="a filtered staircase")
    axes.legend(loc="lower right", ncols=2)
    return {axes: "Three widths fall on one curve, which runs a little above the estimate."}


def spectra(rates: Mapping[int, Array], frequency: float, leading: Mapping[float, Any]) -> Panels:
    """Draw the `rates` for each width, and the `leading` real part against the width."""
    first = figures.panel("real part: rate of growth", "imaginary part", "The eigenvalues")
    widest = rates[max(rates)]
    top = 1.15 * max(abs(widest.imag[widest.real > -0.1]).max(initial=0.3), 0.3)
    first.set(xlim=(-1.0, 0.1), ylim=(-top, top))
    first.axvline(0, color=figures.GUIDE, lw=0.8)
    if frequency:
        lurch = frequency * np.setdiff1d(np.arange(-(max(rates) // 2), max(rates) // 2 + 1), 0)
        first.plot(0 * lurch, lurch, "o", color=figures.TRUE, mfc="none", ms=7, label="(10.9)")
    marks = ("s", 7), ("^", 5), ("o", 3)
    for (width, colour), (mark, size) in zip(_width_colours(rates).items(), marks, strict=True):
        values = rates[width]
        first.plot(values.real, values.imag, mark, color=colour, ms=size, label=f"width {width}")
    second = figures.panel("width of the filter", "largest real part", "The slowest decay")
    second.axhline(0, color=figures.GUIDE, lw=0.8)
    colours = [figures.NODE, figures.COARSE, figures.PADE_A, figures.UNSTABLE]
    for (dx, values), colour, mark in zip(leading.items(), colours, "osv^", strict=True):
        name = f"Δx = {dx:g}" + ("" if studies.true_speed(dx) else ", pinned")
        second.plot(*zip(*values.items(), strict=True), marker=mark, color=colour, label=name)
        second.set_xticks(list(values))
    for axes in (first, second):
        figures.legend_below(axes, 2)
    return {
        first: "The eigenvalues in the complex plane. A wider filter adds some further right.",
        second: "The largest real part rises to about zero where the front moves, not if it pins.",
    }


def short_waves(
    symbols: Mapping[str, Callable[[Array], Array]],
    dx: float,
    wave: Curve,
    speeds: Mapping[str, Curve],
) -> Panels:
    """Draw `symbols` of kΔx under the true `wave` at `dx`, and the `speeds` that they give."""
    first = figures.panel(_WAVENUMBER, "symbol × Δx²", "Three symbols", xlim=(0, 6.5))
    first.set(ylim=(-4.3, 3.2), yticks=[-4, -2, 0])
    first.spines["left"].set_bounds(-4.3, 0)
    z, profile = wave
    k, amplitudes = _amplitudes(profile, round(dx / (z[1] - z[0])))
    first.fill_between(k, 0.5, 0.5 + 2.5 * amplitudes, color=figures.GUIDE, alpha=0.5, lw=0)
    figures.label(first, "the waves of the true front", figures.TRUE, (1.3, 2.6))
    k = np.linspace(0, 6.5, 400)
    first.plot(k, -4 * np.sin(np.pi * k / 2) ** 2, color=figures.TRUE, lw=1.2, label="exact")
    second = figures.speed_panel("Their speeds", xlim=(1.5, 4))
    styles = (figures.UNSTABLE, (0, (3, 3))), (figures.NODE, (3, (3, 3)))  # they take turns
    for (name, symbol), (colour, dashes) in zip(symbols.items(), styles, strict=True):
        first.plot(k, symbol(np.pi * k), ls=dashes, color=colour, label=name)
        second.plot(*speeds[name], ".--", color=colour, label=name)
    for axes in (first, second):
        figures.legend_below(axes, 2)
    return {
        first: "The exact symbol returns to zero wherever the true front has a peak of waves.",
        second: "The symbol that ends at −4 stops its front late, and the one at −2 less late.",
    }


def gentler(spacings: Array, speeds: Mapping[float, Array]) -> Panels:
    """Draw the `speeds` for each θ round the true one."""
    axes = figures.speed_panel(wide=True, xlim=(1.9, 2.8), ylim=(-0.002, 0.085))
    for (theta, found), colour in zip(speeds.items(), figures.shades(len(speeds)), strict=True):
        name = f"θ = {theta:g}" + ("" if theta else ", the paper's filter")
        axes.plot(spacings, found, ".-", color=colour, lw=1.3, ms=3.5, label=name, zorder=1)
    axes.legend(loc="upper right")
    return {axes: "As θ rises, the speeds close in on the true curve, and reach zero ever sooner."}


def scattered(dx: float, thetas: Sequence[float], combs: int = 16) -> Panels:
    """Draw where the filter puts the combs of a staircase on their circle, for each θ."""
    node, saddle = (front.position / dx for front in studies.standing(dx))
    panels = {}
    for theta in thetas:
        axes = dial.panel(f"θ = {theta:g}")
        phases = node + (1 - theta) * ((np.arange(combs) + 0.5) / combs - 0.5)
        beyond = phases > saddle
        axes.plot(*dial.at(phases[~beyond], 0.8), "s", color=figures.COARSE, ms=3, label="returns")
        axes.plot(*dial.at(phases[beyond], 0.8), "^", color=figures.PADE_B, ms=5, label="goes on")
        if beyond.any():
            dial.arc(axes, saddle, 1 + node - saddle, 0.55, figures.PADE_B, 1.6)
        dial.standing(axes, node, saddle)
        figures.legend_below(axes, 2)
        panels[axes] = f"At θ = {theta:g}, {beyond.sum()} of {combs} combs lie beyond the saddle."
    return panels


def one_law(moves: Mapping[float, Array]) -> Panels:
    """Draw each θ's pairs of d/(1 − θ) and the move in a horizon, over the law (10.11)."""
    axes = figures.panel("d/(1 − θ)", "cells in a horizon, cT/Δx", wide=True, xlim=(0, 1))
    axes.plot((0, 0.5, 1), (0.5, 0, 0), color=figures.TRUE, lw=1.2, label="(10.11)")
    colours = figures.shades(len(moves))
    for (theta, pairs), colour, mark in zip(moves.items(), colours, "os^v", strict=True):
        axes.plot(*np.transpose(pairs), mark, color=colour, mfc="none", label=f"θ = {theta:g}")
    axes.legend(loc="upper right")
    return {axes: "All the runs lie along one line, which falls to zero at ½ and stays there."}
