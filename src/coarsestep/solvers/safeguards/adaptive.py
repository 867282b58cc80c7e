"""Notice that a map calls SciPy's adaptive integrators, and with what tolerances.

Beside a steady state such an integrator takes a few huge steps. The result can be perfectly
smooth, and yet have multipliers that the equations lack. No difference can tell that from a map
which really bends sharply, so we watch one call. For that time the integrators' entry points are
wrapped. The interpreter's own hooks would not do, since a profiler or a debugger may hold them.
"""

import contextlib
import functools
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import integrate

TIGHTEN = (
    "tighten its rtol and atol, to 1e-11 and to 1e-11 times the size of the smallest unknown, or "
    "give it fixed steps, as solve_ivp takes with a short first_step equal to max_step."
)

_FEW = 25  # evaluations: capped steps that take no more are the few huge ones, and not fixed ones
_ODEINT = 1.5e-8  # its tolerances, unless others are given

# Each entry point's owner and name, and how to read rtol and atol from its arguments.
_ENTRIES: list[tuple[Any, str, Callable[..., Any]]] = [
    (integrate.OdeSolver, "step", lambda solver: _of(solver)),
    (integrate.ode, "integrate", lambda solver, *_: _of(solver)),
    (getattr(getattr(integrate, "_odepack_py", 0), "_odepack", 0), "odeint", lambda *a: a[9:11]),
]

_lock = threading.Lock()
_watchers: list[tuple[int, dict[Any, Any]]] = []  # a thread, and the calls that it has made
_originals: list[tuple[Any, str, Any]] = []


def _of(solver: Any) -> tuple[Any, Any]:
    solver = getattr(solver, "_lsoda_solver", solver)
    solver = getattr(solver, "_integrator", solver)
    return solver.rtol, solver.atol


def _wrapped(entry: Callable[..., Any], read: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(entry)
    def wrapper(*arguments: Any, **named: Any) -> Any:
        # This runs inside the user's map, where an error would seem theirs. So it only records.
        # A step that `max_step` sets owes nothing to the tolerances.
        capped = getattr(arguments[0], "h_abs", 0) >= getattr(arguments[0], "max_step", np.inf)
        for thread, calls in tuple(_watchers):
            if thread == threading.get_ident():
                calls[read, capped, *map(id, arguments[:1] + arguments[9:11])] = arguments
        return entry(*arguments, **named)

    return wrapper


@contextlib.contextmanager
def watch(needless: bool = False) -> Iterator[dict[Any, Any]]:
    """Collect the calls of integrators that this thread makes, for `tolerances`."""
    watcher: tuple[int, dict[Any, Any]] = threading.get_ident(), {}
    try:
        with _lock:
            _watchers.append(watcher)
            for owner, name, read in [] if _originals or needless else _ENTRIES:
                if entry := getattr(owner, name, None):
                    _originals.append((owner, name, entry))
                    setattr(owner, name, _wrapped(entry, read))
        yield watcher[1]
    finally:
        with _lock:
            _watchers[:] = [other for other in _watchers if other is not watcher]
            while _originals and not _watchers:
                setattr(*_originals.pop())


def tolerances(calls: dict[Any, Any], size: int = 1) -> tuple[Any, Any] | None:
    """Return the loosest rtol and atol in `calls`, or None if some could not be seen.

    An atol for each of `size` unknowns stays an array.
    """
    if not all(hasattr(owner, name) for owner, name, _ in _ENTRIES):
        return None
    try:
        pairs = [
            read(*arguments)
            for (read, capped, *_), arguments in calls.items()
            if not (capped and arguments[0].nfev > _FEW)
        ]
        rtols, atols = ([_ODEINT if p[k] is None else p[k] for p in pairs] for k in (0, 1))
    except (AttributeError, IndexError):  # the user's own OdeSolver, or a SciPy that has changed
        return None
    each = (np.ravel(atol) if np.size(atol) == size else np.max(atol) for atol in atols)
    return max(map(np.max, rtols), default=0), np.max(np.broadcast_arrays(0, *each), axis=0)
