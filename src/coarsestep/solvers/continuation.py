"""Pseudo-arclength continuation of the fixed points of a black-box map."""

import warnings
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..errors import ConvergenceError
from .bifurcations import Locator
from .branch import Bookmark, Branch
from .doubts import TOO_STEEP, doubts
from .fixed import problem
from .method import (
    DEFAULT_TOL,
    LARGEST,
    Corrector,
    Path,
    Rejected,
    Shooting,
    Stalled,
    Subspace,
    Timeline,
)
from .options import ARRIVED, BranchOptions, take_steps
from .safeguards import Cutter, Monitor, Scales, Solver, first_scales, metric_of
from .trail import Trail

_ACCURACY = 1e-3  # of the first multipliers, from which each later point's are tracked
_BESIDE = 0.01  # of the interval: a total must be kept over this much of it


def _set_out(
    first: Subspace, count: int, options: BranchOptions, trail: Trail, mark: Bookmark | None
) -> tuple[Path, Scales]:
    """Return a path that stands at `first` with `count` multipliers, and its scales."""
    earlier = mark and (trail[0].x, *(np.full(trail.size, v) for v in (mark.scale, mark.size)))
    scales = first_scales(first, trail.size, options.low, options.high, earlier)
    heading, ds = mark[:2] if mark else (np.array([options.to - options.start]), None)
    path = Path(Corrector(metric_of(scales), count, options.max_step), options.stops, ds)
    path.stand(first, np.insert(heading, -1, np.zeros(first.x.size - heading.size)))
    trail.commit(path)
    return path, scales


def _walk(path: Path, monitor: Monitor, locator: Locator, trail: Trail) -> Iterator[float]:
    """Follow the branch, and yield λ after each step. The lines on `path` are the method."""
    while not trail.complete:
        try:
            arc = path.attempt()
            if len(trail) > 2 and not monitor.cut:
                arc = path.closed(arc, trail[0].x, trail[1].x)
            monitor.before_locating(arc)
            events = locator.events(arc, path.behind, monitor.trusted)
            path.require_stops_met([arc.a, *(e.point for e in events if not e.overdue), arc.b])
        except Rejected as refusal:
            path.shorten(refusal)
            monitor.after_refusal()
            continue
        path.accept(arc)
        trail.add(arc, events)
        monitor.after_step(arc, events)
        trail.commit(path)
        yield path.here.x[-1]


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
    start : float
        The first value of λ.
    to : float
        The other end of its interval, above or below `start`.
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

    Notes
    -----
    * The notes of `fixed_point` apply here too. Smoothness is checked at about every tenth point.
    * Bifurcations are passed without switching branch. None is listed whose multiplier is over 0.05
      from the unit circle: a turn at a corner is only in `folds`, with a warning. With a loose
      adaptive integrator, a flip or Hopf point is listed only if a long difference bears it out.
    * A jump across two branches in a tight bundle can be missed: lower `max_step`. On a pitchfork's
      side branch, the error in the pitchfork's place can be a few times the usual 1e-6: lower
      `tol`.
    * The scale follows a shrinking field down, by up to 26 decades. A feature at small values
      within the last 1e-4 of the interval may be missed: follow the parameter's logarithm. A state
      that goes to infinity ends the branch.
    * With a symmetry, the branch follows one member of the family, and `stop_reason` says so. A
      pattern that is almost free to move is slid to where it rests. If it rests nowhere, the branch
      stops, and names a `tol` at which so slow a drift would count as rest.
    * `stable` ignores the multipliers of totals. For a conservative map it depends on rounding.
    * Differences shorten as a map steepens. Near a magnification of 1e5 to 1e6 they can no longer
      follow, and the branch stops within some thousands of calls.

    Examples
    --------
    The steady states of du/dt = p + u − u³ form an S, with folds at ±2/√27.

    >>> def step(u, p):
    ...     return u + 0.1 * (p + u - u**3)
    >>> branch = cs.continue_branch(step, [-1.3], start=-1, to=1)
    >>> print(branch.folds.round(6), branch.complete)
    [ 0.3849 -0.3849] True

    A step is measured in the state and λ alone, so it can leap over a loop on which the state
    hardly changes. If another result of the map does change there, make it a last unknown that
    the map ignores, scaled to vary by about 1. `coarse_branch` does that with the speed.

    >>> def with_speed(z, dx):
    ...     v, speed = cs.CoarseStepper(cs.Nagumo(dx), 32, 5).step(z[:-1])
    ...     return np.append(v, 20 * speed)
    >>> guess = np.append(cs.Nagumo(1.0).front(), 2)
    >>> print(cs.continue_branch(with_speed, guess, 1, 3.5, progress=False).folds.round(3))
    [3.029 2.927]
    """
    f, state = problem(step, "step(u, p)", guess, tol)
    shape, cutter = f.shape, None
    if isinstance(step, Timeline):
        cutter = Cutter(f := Shooting(step, state.size, tol))
    options = BranchOptions(shape, start, to, resume, stops, max_step, max_points, progress)
    trail = Trail(resume, state.size)
    count = checks.count("multipliers", multipliers, 1, LARGEST // 2)
    x = trail[-1].x if trail else np.append(state, start)
    mark, audited = resume._bookmark if resume else None, len(trail)
    try:
        kept = (mark.size, mark.joints) if mark else (None, None)
        first, trusted = cutter and cutter.start(x, *kept), True
        if not first:
            further = max(options.low, options.high, key=lambda end: abs(end - x[-1]))
            solver = Solver(f, x, x[-1] + _BESIDE * (further - x[-1]))
            if mark is None:
                solver.solve()
            else:
                solver.resume(mark.size)
            first, found = solver.examine(count, _ACCURACY)
            trusted = found is not None
        path, scales = _set_out(first, count, options, trail, mark)
    except Rejected as error:
        cause = f"{error} right beside it"
        if cutter and isinstance(error, Stalled):
            cause = f"{error}.{TOO_STEEP.format(cutter.magnification)}"
        raise ConvergenceError(f"the branch cannot leave its starting point: {cause}") from error

    monitor = Monitor(path, scales, trail, audited, trusted, cutter)
    locator = Locator(path.corrector)
    try:
        reason, failure = take_steps(_walk(path, monitor, locator, trail), trail, options), None
    except Rejected as error:
        reason, failure = str(error), error
    rows = trail[: trail.committed]
    if trail.complete:
        reason = "closed on itself" if trail.closed else ARRIVED
    if monitor.symmetries:
        reason += "; a multiplier stays at 1, so each point is one of a family at its λ"
    points = np.array([row.x for row in rows])
    events = tuple((kind, i, value) for i, row in enumerate(rows) for kind, value in row.crossings)
    branch = Branch(
        parameter=points[:, -1].copy(),
        states=points[:, :-1].reshape(-1, *shape),
        multipliers=tuple(row.multipliers for row in rows),
        folds=np.array([points[index, -1] for kind, index, _ in events if kind == "fold"]),
        evaluations=f.evaluations + (resume.evaluations if resume else 0),
        complete=trail.complete,
        stop_reason=reason,
        _bookmark=trail.bookmark,
        _events=events,
        _neutral=len(f.totals) + monitor.symmetries,
    )
    for doubt in doubts(branch, monitor, locator, failure):
        warnings.warn(doubt, RuntimeWarning, stacklevel=2)
    return branch
