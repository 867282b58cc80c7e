"""The work that each method needs for a speed or for the pinning point, at equal accuracy.

Work is simulated time, summed over all copies. Every method calls the same code, and knows the
same two things: that the front moves at Δx = 2, and that its speed obeys the square-root law.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from ..checks import Array
from ..coarse.circle import CircleStepper
from ..coarse.front import coarse_front
from ..coarse.paper.stepper import CoarseStepper
from ..fronts.threshold import pinning_threshold
from ..lattices.nagumo import Nagumo
from ..solvers.continuation import continue_branch
from . import studies
from .memo import Remembered

CIRCLE, PAPER, DIRECT, STANDING = (
    "circle stepper",
    "paper's stepper",
    "direct runs",
    "standing front",
)

_START = 2.0
_BOLDNESS = 2 / 3  # of the way to the predicted pinning point, so that a poor fit still falls short
_MOST_RUNS = 8  # of an approach: by then one period costs more than any rival's whole answer
_COPIES = (8, 12, 16, 24, 32, 48, 64)
_SETTLING = (1, 2, 4, 8, 16)

Outcome = tuple[float, float]  # an answer, and the work that it took


@dataclass
class Metered:
    """The paper's lattice as a black box, which adds the time that it simulates to `spent`."""

    dx: float
    sites: int = 48
    spent: list[float] = field(default_factory=list)

    def evolve(self, states: Array, duration: float) -> Array:
        self.spent.append(duration * np.size(states) / self.sites)
        return Nagumo(self.dx, sites=self.sites).evolve(states, duration)


def _crossing(dx: float, settle: float, patience: float = 1e4) -> Outcome:
    """Let one front settle, and time it over a cell. Its speed is 0 if `patience` runs out."""
    box, time = Metered(dx), 0.0
    u = box.evolve(Nagumo(dx, sites=box.sites).front(), settle)
    goal = u.sum() + 1
    while u.sum() < goal:
        if time > patience:
            return 0.0, sum(box.spent)
        stride = 0.25 if goal - u.sum() < 0.15 else 1.0
        before, u, time = u.sum(), box.evolve(u, stride), time + stride
    return dx / (time - stride * (u.sum() - goal) / (u.sum() - before)), sum(box.spent)


def _two_steps(dx: float, horizon: float) -> Outcome:
    room = 2 * int(20 + horizon * studies.true_speed(dx) / dx)  # sites are not charged for
    stepper = CoarseStepper(Metered(dx, room), horizon, 5)
    return stepper.step(stepper.step(stepper.front())[0])[1], sum(stepper.lattice.spent)


def _circle(dx: float, copies: int) -> Outcome:
    box = Metered(dx)
    front = coarse_front(
        CircleStepper(box, 1, copies), tol=1e-6 if dx < 2.29 else 1e-8, multipliers=0
    )
    return front.speed, sum(box.spent)


def _circle_threshold(copies: int) -> Outcome:
    box = Metered(_START)
    return pinning_threshold(CircleStepper(box, 1, copies)), sum(box.spent)


def _standing(tol: float) -> Outcome:
    """Widen the spacing until a front stops, and follow that standing front back to its fold."""
    box = Metered(_START)
    while True:
        box.dx *= 1.25
        u = box.evolve(Nagumo(box.dx, sites=box.sites).front(), 20)
        if abs(box.evolve(u, 1).sum() - u.sum()) < 1e-3:
            break

    def run(state: Array, dx: float) -> Array:
        return Metered(dx, spent=box.spent).evolve(state, 1.0)

    branch = continue_branch(run, u, box.dx, _START, tol=tol, max_step=0.2, progress=False)
    return branch.folds[0], sum(box.spent)


def approach(measure: Callable[[float], Outcome]) -> Iterator[tuple[Polynomial, float, float]]:
    """Close in on the pinning point by the square-root law, one measured speed at a time.

    Yield the fit of the last three squared speeds, its next root, and the work so far.
    """
    spacings, work = [_START, _START + 0.1], 0.0
    squares: list[float] = []
    while True:
        speed, cost = measure(spacings[len(squares)])
        squares.append(speed**2)
        work += cost
        if len(squares) == 1:
            continue
        fit = Polynomial.fit(spacings[-3:], squares[-3:], min(2, len(squares) - 1))
        roots: Any = fit.roots()
        ahead = [z.real for z in roots if not z.imag and z.real > spacings[-1]]
        if not speed or not ahead:
            return
        yield fit, min(ahead), work
        spacings.append(spacings[-1] + _BOLDNESS * (min(ahead) - spacings[-1]))


def charge(outcomes: Sequence[Outcome], exact: float, allowed: float) -> float:
    """Return the work of the first outcome from which on all are accurate enough, or else inf.

    Examples
    --------
    >>> charge([(1.0, 10), (1.5, 20), (1.05, 40), (1.0, 80)], exact=1, allowed=0.1)
    40
    """
    cost = np.inf
    for answer, work in reversed(outcomes):
        if not abs(answer - exact) <= allowed:
            break
        cost = work
    return cost


@Remembered
def compare(spacings: tuple[float, ...], fold: float) -> list[dict[str, float]]:
    """Return each method's work for the speed at each of `spacings` to 1%, then for `fold` to 1e-4.

    A method is credited with the cheaper of two ways: to measure the answer itself, at rising
    resolution, or to `approach` it at its best resolution.
    """
    methods: dict[str, tuple[Callable[[float, Any], Outcome], Sequence[float]]] = {
        CIRCLE: (_circle, _COPIES),
        PAPER: (_two_steps, [2.0**k for k in range(13)]),
        DIRECT: (_crossing, _SETTLING),
    }
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # `charge` is the judge
        fits = {
            name: [
                list(islice(approach(lambda dx: measure(dx, level)), _MOST_RUNS))  # noqa: B023
                for level in levels[1::2]
            ]
            for name, (measure, levels) in methods.items()
        }

        def by_law(name: str, read: Callable[..., float], exact: float, allowed: float) -> float:
            runs = ([(read(fit, root), work) for fit, root, work in run] for run in fits[name])
            return min(charge(outcomes, exact, allowed) for outcomes in runs)

        costs: list[dict[str, float]] = []
        for dx in spacings:
            finest = CircleStepper(Nagumo(dx, sites=32), 1, 256)
            exact = coarse_front(finest, tol=1e-12, multipliers=0).speed
            costs.append({})
            for name, (measure, levels) in methods.items():
                itself = charge([measure(dx, level) for level in levels], exact, exact / 100)
                fitted = by_law(name, lambda fit, _: max(fit(dx), 0) ** 0.5, exact, exact / 100)  # noqa: B023
                costs[-1][name] = min(itself, fitted)
        last = {name: by_law(name, lambda _, root: root, fold, 1e-4) for name in methods}
        itself = charge([_circle_threshold(n) for n in _COPIES[:5]], fold, 1e-4)
        last[CIRCLE] = min(last[CIRCLE], itself)
        last[STANDING] = charge([_standing(tol) for tol in (1e-6, 1e-8)], fold, 1e-4)
    return [*costs, last]
