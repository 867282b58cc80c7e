"""Notice that a map calls one of SciPy's adaptive integrators, and with what tolerances.

Beside a steady state such an integrator takes a few huge steps. The result can be perfectly
smooth, and yet have multipliers that the equations lack. No difference can tell that from a map
which really bends sharply, so we watch one call.
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

_ODEINT = 1.5e-8  # its tolerances, unless others are given


def watch(call: Callable[[], Any]) -> tuple[Any, float, float]:
    """Return the result of `call`, and the rtol and atol of its first integrator, or zeros."""
    seen = [0.0, 0.0]

    def profile(frame: Any, event: str, _: Any) -> None:
        inside = frame.f_globals.get("__name__", "").startswith("scipy.integrate")
        if event == "call" and inside and {"rtol", "atol"} <= (names := frame.f_locals).keys():
            seen[:] = (np.max(_ODEINT if names[k] is None else names[k]) for k in ("rtol", "atol"))
            sys.setprofile(None)

    if sys.getprofile():  # the user is running a profiler
        return call(), 0.0, 0.0
    try:
        sys.setprofile(profile)
        return call(), seen[0], seen[1]
    finally:
        sys.setprofile(None)
