"""A single fixed point, from nothing but a map and a guess."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..errors import ConvergenceError
from .branch import with_totals
from .method import DEFAULT_TOL, LARGEST, BlackBox, Rejected, Spectrum
from .safeguards import DISAGREE, Solver, loose, remedy

_ACCURACY = 1e-6  # of a multiplier: about what a forward difference can give


def problem(step: Any, call: str, guess: ArrayLike, tol: float) -> tuple[BlackBox, Array]:
    """Check the arguments that all solvers share. Return the map and the flat guess."""
    checks.function("step", step, call)
    state = checks.array("guess", guess)
    if not state.size:
        raise ValueError(f"guess must hold at least one unknown, but has shape {state.shape}")
    return BlackBox(step, state.shape, checks.fraction("tol", tol)), state.flatten()


def describe(multipliers: Spectrum) -> str:
    """Write the leading multiplier for a repr."""
    if not multipliers.size:
        return "no multipliers"
    leading = multipliers[0]
    pair = f" ± {abs(leading.imag):.4g}i" if leading.imag else ""
    return f"leading multiplier {leading.real:.4g}{pair}"


@dataclass(frozen=True, eq=False, repr=False)
class FixedPoint:
    """What `fixed_point` found.

    Attributes
    ----------
    state : ndarray
        The fixed point, in the shape of the guess.
    multipliers : ndarray of complex
        The leading eigenvalues of the map's Jacobian, largest modulus first. A total that the
        map keeps has one of exactly 1.
    evaluations : int
        The number of calls of the map.
    residuals : ndarray
        The largest entry of F(u) − u at each iterate.
    """

    state: Array
    multipliers: Spectrum
    evaluations: int
    residuals: Array

    def __repr__(self) -> str:
        return (
            f"<FixedPoint: {self.state.size} unknowns, {describe(self.multipliers)}, "
            f"{self.evaluations} evaluations>"
        )


def fixed_point(
    step: Callable[[Array], ArrayLike],
    guess: ArrayLike,
    tol: float = DEFAULT_TOL,
    *,
    multipliers: int = 4,
) -> FixedPoint:
    """Solve ``step(u) == u`` by RPM, whether the solution is stable or not.

    If the map keeps linear totals, such as a mass, the solution has those of `guess`.

    Parameters
    ----------
    step : callable
        The map F. Only its values are used, and it may overwrite its argument.
    guess : array_like
        The starting state, of any shape.
    tol : float
        The largest entry of F(u) − u that is accepted, relative to the largest unknown of
        like size. It must lie above the map's noise. For a map in single precision it is raised
        to that precision, unless it is tighter than the default.
    multipliers : int
        How many leading multipliers to find. Unstable ones are added to that, and any that
        cannot be told from their neighbours to 1% are left out. 0 saves the search. If the map
        is too rough to have a Jacobian, all are withheld, with a warning. If it calls an
        adaptive integrator with loose tolerances, they come from long differences, and a warning
        says if those barely agree.

    Raises
    ------
    ConvergenceError
        If no fixed point is found from `guess`.

    Notes
    -----
    * Up to 16 unknowns each have their own scale. More are measured in groups: one for each row, if
      the state has up to 16 rows, and a new one wherever their sorted sizes jump by 100 times. A
      small change on a large offset has the offset's scale, so subtract that.
    * A state below 1e-14 counts as zero. For a fixed point at zero, guess 0 itself or a value of
      the usual size: below about 1e-10 a guess can set a scale at which the map is only rounding.
    * Linear totals that the map keeps are kept, and their multipliers are reported as exactly 1.
      Beyond 2,000 unknowns only sums of whole fields are found, and a warning says if a multiplier
      at 1 is left. The value of a nonlinear invariant is not kept.
    * On a noisy map, differences are sized from the measured noise. If short and long ones disagree
      by 3%, the multipliers are withheld. Noise above single precision needs a `tol` above it.
    * With a loose adaptive integrator, long differences of several lengths are tried. The
      multipliers are given if three agree, come with a warning if two do, and are otherwise
      withheld. Lengths can agree on the integrator's own error, which rarely leaves a multiplier
      about 0.01 out with no warning.
    * RPM holds 150 slow directions at most. A map with more needs a longer horizon.

    Examples
    --------
    The logistic map flees from its fixed point at 1 − 1/3.8, but RPM finds it.

    >>> point = cs.fixed_point(lambda u: 3.8 * u * (1 - u), [0.6])
    >>> print(f"{point.state[0]:.6f}, multiplier {point.multipliers[0].real:.4f}")
    0.736842, multiplier -1.8000
    """
    f, x = problem(step, "step(u)", guess, tol)
    count = checks.count("multipliers", 0 if multipliers is False else multipliers, 0, LARGEST // 2)
    solver = Solver(f, x)
    solver.solve()
    reported = np.empty(0, dtype=complex)
    if count:
        try:
            subspace, found = solver.examine(count, _ACCURACY)
        except Rejected as error:
            raise ConvergenceError(
                f"the state converged, but {error} right beside it, so its multipliers are "
                "unknown. Pass multipliers=0.",
                solver.run.x.reshape(f.shape),
                solver.run.residuals,
            ) from error
        sure = True
        if f.loose:
            found, sure = loose.long_multipliers(subspace, count, found)
        if found is None:
            doubt = f"the multipliers are withheld: {DISAGREE} {remedy(f)}"
            warnings.warn(doubt, RuntimeWarning, stacklevel=2)
        else:
            reported = with_totals(found, len(f.totals))
            if not sure:
                doubt = "only two lengths of difference agree, and the multipliers may be off"
                warnings.warn(loose.WARNING.format(doubt), RuntimeWarning, stacklevel=2)
    return FixedPoint(
        solver.run.x.reshape(f.shape), reported, f.evaluations, np.array(solver.run.residuals)
    )
