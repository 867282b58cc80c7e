"""Pseudo-arclength continuation of the fixed points of a black-box map."""

import warnings
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike
from tqdm import tqdm

from .. import checks
from ..checks import Array
from ..errors import ConvergenceError
from . import roughness, trail
from .blackbox import Rejected
from .branch import Branch
from .fixed import problem
from .locator import JUMP
from .precision import DEFAULT_TOL
from .start import Solver
from .subspace import LARGEST
from .walker import Stalled, Walker

_ACCURACY = 1e-3  # of the first multipliers, from which each later point's are tracked
_BESIDE = 0.01  # of the interval: a total must be kept over this much of it


def continue_branch(
    step: Callable[[Array, float], ArrayLike],
    guess: ArrayLike,
    start: float,
    to: float,
    *,
    stops: ArrayLike = (),
    tol: float = DEFAULT_TOL,
    max_step: float = 0.05,
    max_points: int = 2000,
    multipliers: int = 2,
    resume: Branch | None = None,
    progress: bool = True,
) -> Branch:
    """Follow the solutions of ``step(u, p) == u`` from ``p = start`` toward `to`, round any folds.

    Its last point is exactly at `to`, or at `start` if it turns back, or is its first if it
    closes. `step` is only called between the two ends. If the branch stops early, at
    `max_points`, on a failure or on Ctrl-C, it warns and returns the points so far.

    Each bifurcation on the way is located, to 1e-6 of the interval on a smooth map. Linear totals
    that the map keeps stay those of `guess`.

    Parameters
    ----------
    step : callable
        The map F(u; λ). It may raise, or return NaN, for states it cannot handle.
    guess : array_like
        A state near the fixed point at `start`, of any shape.
    start, to : float
        The ends of the interval of λ, in either order.
    stops : array_like, optional
        Values of λ at which the branch must have a point, each time that it passes them.
    tol : float
        The accepted residual, relative to the recent size of each unknown. It must lie above
        the map's noise, as for `fixed_point`.
    max_step : float
        The longest step Δs, where the interval and each unknown's range have length 1.
        Lower it to find a loop much smaller than that.
    max_points : int
        The most points that this call adds, beside bifurcations in its last step.
    multipliers : int
        How many leading multipliers to track, each to about 1% or 0.003. Unstable ones are
        added to that.
    resume : Branch, optional
        An earlier result of the same call, to go on from. The new branch includes it.
    progress : bool
        Whether to show a progress bar.

    Raises
    ------
    ConvergenceError
        If there is no fixed point near `guess`.

    Examples
    --------
    The steady states of du/dt = p + u − u³ form an S, with folds at ±2/√27.

    >>> def step(u, p):
    ...     return u + 0.1 * (p + u - u**3)
    >>> branch = cs.continue_branch(step, [-1.3], start=-1, to=1)
    >>> print(branch.folds.round(6), branch.complete)
    [ 0.3849 -0.3849] True
    """
    f, state = problem(step, "step(u, p)", guess, tol)
    start, to = checks.real("start", start), checks.real("to", to)
    if start == to:
        raise ValueError(f"to must differ from start, but both are {to}")
    max_points = checks.count("max_points", max_points, 1, 10**7)
    low, high = sorted((start, to))
    count = checks.count("multipliers", multipliers, 1, LARGEST // 2)
    stops = np.union1d(checks.array("stops", stops).clip(low, high), [low, high])
    if resume is not None:
        _check_resume(resume, f.shape, low, high)
    rows = [] if resume is None else trail.from_branch(resume)
    limit = max_points + len(rows)
    walker = Walker(f, stops, checks.positive("max_step", max_step), rows)
    x = rows[-1].x if rows else np.append(state, start)
    further = max(low, high, key=lambda end: abs(end - x[-1]))
    solver = Solver(f, x, x[-1] + _BESIDE * (further - x[-1]))
    first = solver.solve() if resume is None else solver.resume(resume._bookmark.size)
    try:
        first, found = solver.examine(first, count, _ACCURACY)
        heading = np.sign(to - start) if resume is None else resume._bookmark
        walker.begin(first, found is not None, count, heading)
    except Rejected as error:
        raise ConvergenceError(
            f"the branch cannot leave its starting point: {error} right beside it"
        ) from error

    # One assignment commits a step, so Ctrl-C never separates a point from its bookmark.
    kept = rows.copy(), walker.bookmark
    advice = " To go on, repeat the call with resume=branch."
    complete, reason = False, f"reached the step limit, max_points={max_points}"
    with tqdm(desc="branch", unit=" points", leave=False, **_quiet(progress)) as bar:
        try:
            while not (walker.arrived or walker.closed) and len(rows) < limit:
                walker.advance()
                kept = rows.copy(), walker.bookmark
                bar.set_postfix_str(f"at {rows[-1].x[-1]:.6g}, heading for {to:g}", refresh=False)
                bar.update()
            if complete := walker.arrived or walker.closed:
                reason = "closed on itself" if walker.closed else "reached the end of the interval"
        except Stalled as error:
            cause = "is not smooth" if walker.rough else "may be too steep here, or not smooth"
            reason, advice = str(error), f" The map {cause}. {roughness.REMEDY}."
        except Rejected as error:
            reason, advice = str(error), ""
        except KeyboardInterrupt:
            reason = "interrupted"
    if walker.symmetries:
        reason += "; a multiplier stays at 1, so each point is one of a family at its λ"
    rows, bookmark = kept
    points, events = np.array([row.x for row in rows]), trail.crossings(rows)
    branch = Branch(
        parameter=points[:, -1].copy(),
        states=points[:, :-1].reshape(-1, *f.shape),
        multipliers=tuple(row.multipliers for row in rows),
        folds=np.array([points[index, -1] for kind, index, _ in events if kind == "fold"]),
        evaluations=f.evaluations + (resume.evaluations if resume else 0),
        complete=complete,
        stop_reason=reason,
        _bookmark=bookmark,
        _events=events,
        _neutral=len(f.totals) + walker.symmetries,
    )
    for doubt in _doubts(branch, walker, advice):
        warnings.warn(doubt, RuntimeWarning, stacklevel=2)
    return branch


def _doubts(branch: Branch, walker: Walker, advice: str) -> Iterator[str]:
    """Yield what the user should know before relying on `branch`."""
    if not branch.complete:
        yield (
            f"the branch is incomplete: it stopped at {branch.parameter[-1]:.8g}, "
            f"{branch.stop_reason}.{advice}"
        )
    blind = branch.parameter[[not m.size for m in branch.multipliers]]
    if walker.withheld and blind.size:
        yield (
            f"the multipliers of {blind.size} points from {blind[0]:.6g} to {blind[-1]:.6g} are "
            f"withheld, and bifurcations there may be missing: {roughness.ADVICE}."
        )
    if walker.f.precision.loose and branch.complete and not walker.withheld:
        yield (
            "the map uses an adaptive integrator with loose tolerances, so bifurcations may be "
            "misplaced or missing: tighten its rtol and atol to 1e-11, or give it fixed steps."
        )
    for found in branch.bifurcations:
        if abs(abs(found.multiplier) - 1) > JUMP:
            yield (
                f"the {found.kind} at {found.parameter:.6g} has no multiplier on the unit circle, "
                f"the nearest being {found.multiplier.real:.3g}. The map may have a corner."
            )
    if walker.unlocated:
        places = ", ".join(f"between {a:.6g} and {b:.6g}" for a, b in walker.unlocated[:3])
        yield (
            f"the stability changes {places}, but no multiplier was found on the unit circle "
            "there, so no bifurcation is listed. The map may have a corner."
        )


def _quiet(progress: bool) -> dict[str, bool]:
    """Silence a bar on request, and otherwise leave the choice to ``TQDM_DISABLE``."""
    return {} if progress else {"disable": True}


def _check_resume(branch: Branch, shape: tuple[int, ...], low: float, high: float) -> None:
    if not isinstance(branch, Branch):
        raise TypeError(f"resume must be a branch from an earlier call, not {branch!r:.80}")
    if branch.states.shape[1:] != shape or not low <= branch.parameter[-1] <= high:
        raise ValueError(
            f"resume must have states of shape {shape} and end between {low:g} and {high:g}, "
            f"but has {branch.states.shape[1:]} and ends at {branch.parameter[-1]:g}"
        )
