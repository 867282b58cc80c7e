"""The speed and the pinning threshold of the Padé models."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import bisect, brentq
from tqdm import tqdm

from ..errors import ConvergenceError
from ..fronts.speed import front_speed
from ..fronts.threshold import pinning_threshold
from ..lattices.kernel import runge_kutta_step
from ..overrides import require_same
from .models import Pade, PadeA, PadeB

_LONGEST = 50_000.0  # time in which a front must settle or stop
_LEANINGS = (1e-3, 0.49)  # the distances from η = ½ between which a threshold in η is sought
_LAP = 0.5  # a lap's length: enough to take several time steps
_LAP_TIME = 60.0  # after this long a creeping front ends its lap at the next grid cell


def _speed(model: Pade, tol: float) -> float:
    """Time the front over laps of whole grid cells, moving it back after each.

    Whole cells average out the grid's own lurching, and moving back keeps it in the domain.
    """
    require_same(model, "derivative", "evolve")
    spacing, dt = model.length / model.modes, model._step
    full = max(1, round(_LAP / spacing))
    u = start = model.front()
    home, gone = model._cell(u), 0.0
    times, places = [0.0], [0.0]
    changes: list[float] = []
    for step in tqdm(range(int(_LONGEST / dt)), desc="front speed", delay=3, leave=False):
        before, was = u, gone
        u = runge_kutta_step(model._derivative, u, dt, 0.0)
        gone = model._cell(u) - home
        cells = full if dt * step < times[-1] + _LAP_TIME else min(full, int(abs(was)) + 1)
        if not abs(gone) < cells:
            model._require_room(start, u)
            lap = int(np.sign(gone)) * cells
            times.append(dt * (step + (lap - was) / (gone - was)))
            places.append(places[-1] + lap * spacing)
            if laps := (len(times) - 1) // 4:  # compare the last two quarters of the run
                marks = slice(-1 - 2 * laps, None, laps)
                earlier, speed = np.diff(places[marks]) / np.diff(times[marks])
                changes.append(abs(speed - earlier))
                if changes[-1] <= tol * abs(speed) and (len(times) > 8 or times[-1] > 500):
                    return float(speed)
            u = np.pad(u, cells, "edge")[cells + lap :][: model.modes]
            gone -= lap
        elif abs(gone - was) * spacing < 1e-7 * dt and abs(u - before).max() < 1e-7 * dt:
            return 0.0
    raise ConvergenceError(f"the front neither settled nor stopped by t={_LONGEST:g}", u, changes)


@front_speed.register
def _(model: Pade) -> float:
    if model.length < 40:
        raise ValueError(f"length must be 40 or more to hold the front, not {model.length:g}")
    return _speed(model, 1e-4)


def critical_coupling(eta: float) -> float:
    """Return the largest κ at which u_t = κ(w − u) + f(u), with w a smoothed u, can stand still.

    At rest w is g(u) = u − f(u)/κ, which is continuous even where u jumps. The forces f g′ du on
    the two smooth parts must balance, and do best when the jump's foot is the top of g's hump.
    """
    if eta == 0.5:
        raise ValueError("eta must not be 0.5: that front stands still at every dx")
    f = -2 * Polynomial.fromroots([0, min(eta, 1 - eta), 1])  # η and 1 − η are mirror images
    inflection = f.deriv(2).roots()[0]

    def imbalance(kappa: float) -> float:
        g = Polynomial([0, 1]) - f / kappa
        foot = g.deriv().roots().real.min()
        top = 3 * inflection - 2 * foot  # the third root of g − g(foot), after the double one
        area = (f * g.deriv()).integ()
        return float(area(foot) - area(0) + area(1) - area(min(top, 1)))

    steepest = float(f.deriv()(inflection))  # above it g is monotone, and nothing can jump
    return float(brentq(imbalance, 1e-14, steepest, xtol=1e-300, rtol=1e-14))


def _in_eta(model: Pade, parameter: str, moves: Callable[[float], bool], tol: float) -> float:
    """Bisect for the η, on the model's own side of ½, at which the front stops."""
    if parameter != "eta":
        raise ValueError(f"parameter must be one of ['dx', 'eta'], not {parameter!r}")
    near, far = 0.5 + np.copysign(_LEANINGS, model.eta - 0.5)
    if (moving := moves(near)) or not moves(far):
        raise ValueError(
            f"the front {'moves' if moving else 'stands'} both at eta={near:g} and at {far:g}: "
            f"{'raise' if moving else 'lower'} dx={model.dx:g}"
        )
    return float(bisect(lambda eta: moves(eta) - 0.5, near, far, xtol=tol))


@pinning_threshold.register
def _(model: PadeA, parameter: str = "dx") -> float:
    require_same(model, "symbol", "derivative", "evolve")
    if parameter != "dx":
        kappa = 12 / model.dx**2
        return _in_eta(model, parameter, lambda eta: kappa > critical_coupling(eta), 1e-10)
    return float(np.sqrt(12 / critical_coupling(model.eta)))


@pinning_threshold.register
def _(model: PadeB, parameter: str = "dx") -> float:
    @cache
    def moves(value: float) -> bool:
        return bool(_speed(replace(model, dt=None, **{parameter: value}), 2e-3))  # type: ignore[arg-type]

    if parameter != "dx":
        return _in_eta(model, parameter, moves, 1e-4)
    # No front can stand before this spacing, and a moving one may carry on somewhat further.
    low = high = float(np.sqrt(-model.ALPHA / model.GAMMA / critical_coupling(model.eta)))
    while not moves(low):
        low, high = low / 1.1, low
        if low < 0.5:
            raise ValueError(f"eta={model.eta:g} is so near 0.5 that the grid pins every front")
    while high == low or (low < high and moves(high)):
        low, high = high, 1.1 * high
    return float(bisect(lambda dx: moves(dx) - 0.5, low, high, rtol=5e-4))
