"""The explorer of the filtered equation. Its solver is in the chapter."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ...checks import Array
from .. import studies
from ..figures import COARSE, DX, GUIDE, TRUE
from .model import Control, Explorer, Frame, Panel, Trace
from .showing import show

# Crowded round the pinning point, where the picture changes.
_SPACINGS = (1, 1.5, 1.75, 2, 2.1, 2.2, 2.25, 2.28, 2.3, 2.4, 2.6, 3, 3.5)
_REACH = 7  # of the profile, on each side of the front
_LEFT, _TOP = -1.0, 1.3  # the corner of the complex plane that is drawn


def widths(
    dx: float,
    wave: Callable[[float, int], Any],
    rates: Callable[[Any], Array],
    true_wave: Callable[[float], tuple[Array, Array]],
    speeds: Mapping[int, tuple[Array, Array]],
) -> None:
    """Widen the filter, and see the speed close in and the margin vanish.

    `wave` solves the filtered equation for a spacing and a width, and `rates` gives that
    solution's eigenvalues. `speeds` holds each width's curve of speed against spacing.
    """
    truth = lru_cache(maxsize=1)(true_wave)

    def near(z: Array, profile: Array) -> tuple[Array, Array]:
        return z[abs(z) < _REACH], profile[abs(z) < _REACH]

    def compute(dx: float, width: int) -> Frame:
        found, true = wave(dx, width), studies.true_speed(dx)
        values = rates(found)
        slowest, turning = values.real.max(), abs(values[values.real.argmax()].imag)
        values = values[(values.real > _LEFT) & (abs(values.imag) < _TOP)]
        frequency = 2 * np.pi * true / dx
        lurch = np.arange(frequency, _TOP, frequency) if true else np.empty(0)
        lurch = np.append(lurch, -lurch)
        curves = {
            "true wave": near(*truth(dx)),
            "wave": near(found.z, found.U),
            "true speed": studies.true_curve(),
            "speed": speeds[width],
            "here": (dx, found.c),
            "axis": ((0, 0), (-_TOP, _TOP)),
            "lurch": (0 * lurch, lurch),
            "rates": (values.real, values.imag),
        }
        text = f"The filtered equation's speed is {found.c:.4f}, "
        text += f"and the true speed is {true:.4f}. " if true else "but the lattice is pinned. "
        if abs(slowest) < 5e-4:
            return Frame(curves, text + "Some disturbances hardly grow or decay at all.")
        fate = "fastest disturbance grows" if slowest > 0 else "slowest disturbance decays"
        text += f"The {fate} at the rate {abs(slowest):.3f}."
        if turning >= _TOP:
            text += f" Its imaginary part, {turning:.1f}, puts it beyond the last panel."
        return Frame(curves, text)

    profiles = [Trace("true wave", "exact", TRUE, "thin"), Trace("wave", "filtered", COARSE)]
    curves = [
        Trace("true speed", "true", TRUE, "thin"),
        Trace("speed", "filtered", COARSE),
        Trace("here", "", COARSE, "dots"),
    ]
    spectrum = [
        Trace("axis", "", GUIDE, "thin"),
        Trace("lurch", "exact, (10.9)", TRUE, "rings"),
        Trace("rates", "filtered", COARSE, "small"),
    ]
    span = min(1, dx), max(3.5, dx)
    top = max(0.11, 1.05 * wave(span[1], 1).c)
    panels = [
        Panel(
            "The front", "distance from the front", "U", (-_REACH, _REACH), (-0.1, 1.1), profiles
        ),
        Panel("Its speed", DX, "speed", span, (-0.003, top), curves),
        Panel(
            "Its eigenvalues", "real part", "imaginary part", (_LEFT, 0.1), (-_TOP, _TOP), spectrum
        ),
    ]
    controls = [
        Control(DX, _SPACINGS, dx, np.arange(1, 3.5001, 0.01).round(2).tolist()).starting_at(dx),
        Control("filter's width", list(speeds), 1),
    ]
    alt = "A wider filter lets the front grow stairs, slows it, and moves its eigenvalues right."
    show(Explorer("widths", alt, controls, panels, compute))
