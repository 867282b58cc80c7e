"""The travelling front of either stepper, and its branch as a parameter varies."""

from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from .. import checks
from ..lattices.ends import require_step
from ..lattices.family import family
from .circle.branch import circle_branch
from .circle.front import circle_front
from .circle.pinning import Circles
from .circle.stepper import CircleStepper
from .paper.front import paper_branch, paper_front
from .paper.stepper import CoarseStepper
from .results import CircleBranch, CoarseBranch, CoarseFront

_OPTIONS = "stops", "max_step", "max_points", "multipliers", "progress"


def _require_stepper(stepper: Any) -> None:
    if not isinstance(stepper, CoarseStepper | CircleStepper):
        raise TypeError(f"stepper must be a CoarseStepper or a CircleStepper, not {stepper!r:.80}")
    require_step(stepper._ends)


def coarse_front(
    stepper: CoarseStepper | CircleStepper,
    guess: ArrayLike | None = None,
    *,
    tol: float = 1e-9,
    multipliers: int = 4,
) -> CoarseFront:
    """Find the profile that a coarse step only shifts, by RPM.

    Parameters
    ----------
    stepper : CoarseStepper or CircleStepper
        The map. With a `CircleStepper` the result is a `CircleFront`.
    guess : array_like, optional
        A profile to start from. It chooses among the three fronts inside a hysteresis loop.
        The default is the stepper's own `front`, after a few steps at most.
    tol : float
        The accepted residual, as for `fixed_point`.
    multipliers : int
        How many leading multipliers to find, as for `fixed_point`.

    Raises
    ------
    ConvergenceError
        If RPM finds no front.

    Warns
    -----
    RuntimeWarning
        If a circle's estimated error is over 0.5% of the speed, or leaves pinning in doubt. Also
        if a circle is unstable, or a front that no `guess` asked for.

    Notes
    -----
    * It warns if the front that it finds is unstable, unless you gave the paper's stepper a
      `guess`.
    * A run is refused if any field's tail is felt at the boundary, whatever that field's units.
    * A `CircleStepper` needs smooth kinetics, and a position that keeps its order along the front's
      path. With a jump or strong inertia, expect a warning or a refusal.

    Examples
    --------
    >>> front = cs.coarse_front(cs.CoarseStepper(cs.Nagumo(dx=2.0), horizon=32, copies=5))
    >>> print(f"{front.speed:.6f} {front.multipliers[0]:.4f}")
    0.073328 0.0107+0.0058j
    >>> front = cs.coarse_front(cs.CircleStepper(cs.Nagumo(dx=2.4), horizon=1, copies=32))
    >>> print(front.speed, front.nodes.round(3), front.saddles.round(3))
    0.0 [0.631] [0.812]
    """
    _require_stepper(stepper)
    start = None if guess is None else checks.shaped("guess", guess, stepper._shape)
    if isinstance(stepper, CircleStepper):
        return circle_front(stepper, start, tol, multipliers)
    return paper_front(stepper, start, tol, multipliers)


def coarse_branch(
    stepper: CoarseStepper | CircleStepper,
    to: float,
    parameter: str = "dx",
    *,
    tol: float = 1e-8,
    resume: CoarseBranch | None = None,
    **options: Any,
) -> CoarseBranch:
    """Follow the coarse front from the lattice's own value of `parameter` to `to`.

    At a long horizon a step of a `CoarseStepper` can magnify a disturbance by many powers of ten.
    There its run is cut into legs, by multiple shooting, so `evolve` is also asked for parts of
    the horizon. States, speeds and multipliers remain those of the whole step. A subclass's
    stages are used throughout, and if it replaces `evolve` or `step` its run is not cut.

    Parameters
    ----------
    stepper : CoarseStepper or CircleStepper
        The map at the start of the branch. With a `CircleStepper` the result is a
        `CircleBranch`, whose `folds` are the pinning points.
    to : float
        The other end of the interval.
    parameter : str
        ``"dx"``, a named parameter of the lattice such as ``"eta"``, or a field of a
        dataclass of your own. If it moves the end states, the ends follow. If one
        vanishes or turns unstable, the branch stops just short of there and says so.
    tol : float
        The accepted residual, as for `continue_branch`.
    resume : CoarseBranch, optional
        An earlier result of the same call, to go on from.
    **options
        As for `continue_branch`: `stops`, `max_step`, `max_points`, `multipliers`, `progress`.

    Notes
    -----
    * Where a run of a `CoarseStepper` magnifies more than 3,000 times, it is cut into legs, which
      is multiple shooting. The results still describe the whole step, and `evaluations` counts
      whole horizons. On the paper's lattice that was tried in Δx and in η, with horizons up to 100,
      Δx up to 8 and 2 to 20 copies. Where a run could magnify more than 1e23 times, the branch
      stops.
    * These are never cut: a lattice that keeps a total, one whose run changes when it is halted and
      continued, a stepper that replaces `evolve` or `step`, and the search for the first front.
    * A multiplier is good to 1%, or to about 0.006 if it is small. Beyond a magnification of 1e5,
      one near the unit circle can be further out: by 2% at 6e5. Above about 3e7, which the loop of
      Fig. 5 reaches near a horizon of 70, the flip beside a fold cannot be placed. Only the fold is
      listed, with a multiplier of exactly 1, and one warning names the places.
    * ``stepper.step(state)`` returns to such a state only to about 1e-16 times the magnification,
      and beyond 1e12 not at all. The state is right, but an unbroken run magnifies its rounding.
    * The branch of a `CircleStepper` looks for no bifurcation but pinning.

    Examples
    --------
    >>> stepper = cs.CoarseStepper(cs.Nagumo(dx=2.8), horizon=32, copies=5)
    >>> print(cs.coarse_branch(stepper, to=3.2, progress=False).folds.round(4))
    [3.0287 2.9271]
    >>> stepper = cs.CircleStepper(cs.Nagumo(dx=2.0), horizon=1, copies=32)
    >>> print(cs.coarse_branch(stepper, to=3.2, progress=False).folds.round(4))
    [2.2957]
    """
    _require_stepper(stepper)
    to = checks.real("to", to)
    for name in options.keys() - _OPTIONS:
        raise TypeError(
            f"coarse_branch() got an unexpected keyword argument {name!r}. Its options are tol, "
            f"resume, {', '.join(_OPTIONS)}"
        )
    kind = CircleBranch if isinstance(stepper, CircleStepper) else CoarseBranch
    if resume is not None and type(resume) is not kind:
        name = type(stepper).__name__
        raise TypeError(f"resume must be a branch of a {name}, not {resume!r:.80}")
    start, lattice_at = family(stepper.lattice, parameter, stepper.horizon, to)
    if isinstance(stepper, CircleStepper):
        circles = Circles(stepper, parameter, start, lattice_at, checks.fraction("tol", tol))
        return replace(circle_branch(circles, to, resume, **options), _name=parameter)
    branch = paper_branch(stepper, start, lattice_at, to, tol, resume, **options)
    return replace(branch, _name=parameter)
