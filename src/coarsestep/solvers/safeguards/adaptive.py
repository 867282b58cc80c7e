"""Notice that a map calls one of SciPy's adaptive integrators, and with what tolerances.

Beside a steady state such an integrator takes a few huge steps. The result can be perfectly
smooth, and yet have multipliers that the equations lack. No difference can tell that from a map
which really bends sharply, so we watch one call.
"""

import contextlib
import sys
from collections.abc import Iterator
from types import FrameType
from typing import Any

import numpy as np

_ODEINT = 1.5e-8  # its tolerances, unless others are given


@contextlib.contextmanager
def watching() -> Iterator[list[tuple[float, float]]]:
    """Yield a list that receives the rtol and atol of the first integrator to start."""
    seen: list[tuple[float, float]] = []

    def watch(frame: FrameType, event: str, _: Any) -> None:
        if event == "call" and frame.f_globals.get("__name__", "").startswith("scipy.integrate"):
            names = frame.f_locals
            if {"rtol", "atol"} <= names.keys():
                rtol, atol = (_ODEINT if names[k] is None else names[k] for k in ("rtol", "atol"))
                seen.append((float(np.max(rtol)), float(np.max(atol))))
                sys.setprofile(None)

    free = sys.getprofile() is None  # or else the user is running a profiler
    try:
        if free:
            sys.setprofile(watch)
        yield seen
    finally:
        if free:
            sys.setprofile(None)
