"""The first fixed point of an unknown map, and what is learned of the map on the way to it."""

import contextlib
import warnings

import numpy as np
from tqdm import tqdm

from ...checks import Array
from ...errors import ConvergenceError
from ..method import BlackBox, Iteration, Rejected, Spectrum, Subspace, multipliers
from . import roughness, symmetries, totals
from . import units as scaling

_FAILED = "the starting point did not converge"
_ROUNDS = 50  # times that the subspace may be measured afresh
_STALLS = 3  # times that plain iteration may take over, for 3, 6 and 9 steps
_PAST = 0.3  # of the residual in a dip: so far below it, the iterates have left the dip behind
_DUST = 10  # tolerances: a smaller state is zero as far as the iteration knows
_FAR = 10  # units from the guess: so far out, a map that is the identity has merely saturated
_IDENTITY = 1e-7  # the nearness of a multiplier to 1 that shows this
_VANISHING = 1e-3  # an unknown that shrinks this much again, on its own scale, is zero
_PASSES = 3  # changes of units, each of which resolves some nine decades


class Solver:
    """Finds a fixed point of `f` from `guess`, with any parameter held.

    Totals are looked for with the parameter between its own value and `beside`.
    """

    run: Iteration  # that has converged
    own_units: Array  # of its result, where `units` are those of the guess

    def __init__(self, f: BlackBox, guess: Array, beside: float | None = None) -> None:
        self.f, self.guess, self.beside = f, guess, beside
        self.neutral = self.searched = False  # a multiplier at 1 was met; totals were looked for
        try:
            self.image = f(guess)
        except Rejected as error:
            if error.__cause__:  # at the user's own guess, the user's own error says most
                raise error.__cause__ from None
            raise ConvergenceError(
                f"{_FAILED}: {error} at the guess itself. Try another guess.",
                guess[: f.unknowns].reshape(f.shape),
            ) from None
        # The map's own noise comes first. Unknown, it would seem to swamp every small unknown.
        self.units = sizes = scaling.own_sizes(f, guess, self.image)
        largest = np.full(f.unknowns, sizes.max())
        roughness.screen(Subspace(f, guess, self.image, largest), sizes / largest)
        if sizes.min() < sizes.max():
            self.units = scaling.raised(f, guess, self.image, sizes, largest)
            roughness.weigh(f, self.units)

    def solve(self) -> None:
        """Find the fixed point, or raise `ConvergenceError`."""
        try:
            self._in_own_units(self._iterate(self.guess, self.image, self.units))
        except ConvergenceError as error:
            if self._learn_from(error):
                return self.solve()
            held = symmetries.by_holding(Subspace(self.f, self.guess, self.image, self.units))
            self.neutral |= bool(held)  # what was held may be a total, and have been let slide
            if not (run := held or self._past_the_dip(error)):
                raise
            self._in_own_units(run)
        if self.neutral and self._new_totals():
            self.solve()

    def resume(self, units: Array | float) -> None:
        """Accept the guess itself, which an earlier run has converged in these `units`."""
        self.units = self.own_units = np.full(self.f.unknowns, units)
        subspace = Subspace(self.f, self.guess, self.image, self.units)
        self.run = Iteration(subspace, self.guess, self.image, lambda u: self.units)

    def examine(self, count: int, accuracy: float) -> tuple[Subspace, Spectrum | None]:
        """Return the subspace at the fixed point, and its multipliers unless they are unsound.

        What they reveal of the map may move the point.
        """
        while True:
            run = self.run
            subspace = run.subspace = run.subspace.moved(run.x, run.image, self.own_units)
            found = multipliers.search(subspace, count, accuracy)
            if totals.suspected(subspace) and self._new_totals():
                if run.x is not self.guess:
                    self.solve()
                continue
            sound, lengthened = roughness.confirm(subspace, count)
            if not lengthened:
                return subspace, found if sound else None

    def _new_totals(self) -> bool:
        """Look for totals, unless that has been done. Return whether any were found just now."""
        if self.searched:
            return False
        self.searched, f = True, self.f
        f.totals = totals.find(f, self.guess, self.units, self.beside)
        if f.unknowns > totals.MOST_DENSE and not len(f.totals):
            warnings.warn(
                f"a multiplier is 1, so the map may keep a total. Among more than "
                f"{totals.MOST_DENSE:,} unknowns only the sums of whole fields are tried, and "
                "they fall short. Any other total may have drifted: eliminate it from the state, "
                "or scale the state to make it a sum.",
                RuntimeWarning,
                stacklevel=4,
            )
        return bool(len(f.totals))

    def _learn_from(self, error: ConvergenceError) -> bool:
        """Look for the cause of a failure. Return whether another attempt would differ."""
        f = self.f
        if self.neutral and self._new_totals():
            return True
        before = f.nudge, f.tol
        x = np.concatenate([error.state.ravel(), self.guess[f.unknowns :]])
        with contextlib.suppress(Rejected):
            image = f(x)
            roughness.measure(Subspace(f, x, image, np.maximum(self.units, abs(image))))
        if f.noise > f.tol:
            error.args = (f"{error} Its noise is about {f.noise:.0e} of the state.",)
        if f.nudge > 2 * before[0] or f.tol > 2 * before[1]:
            return True
        if self.units.min() < self.units.max():  # the small unknowns of the guess may mislead
            self.units = np.full(f.unknowns, self.units.max())
            return True
        return False

    def _past_the_dip(self, error: ConvergenceError) -> Iteration | None:
        """Iterate plainly until the residual is well below the least so far, and then try again.

        Where a fold has just taken a fixed point away, Newton's method is drawn to its ghost, and
        the map itself is slow to leave. This spends as many calls as have been spent, at most.
        """
        f, x, image = self.f, self.guess, self.image
        with contextlib.suppress(Rejected, ConvergenceError):
            for _ in tqdm(range(f.evaluations), desc="plain steps", delay=3, leave=False):
                x = np.concatenate([image, x[f.unknowns :]])
                image = f(x)
                if abs(image - x[: f.unknowns]).max() < _PAST * error.residuals.min():
                    return self._iterate(x, image, self.units)
        return None

    def _iterate(self, x: Array, image: Array, first: Array) -> Iteration:
        """Run RPM in units that start as `first`, and grow or shrink together with the state."""
        f = self.f

        def units(u: Array) -> Array:
            size = abs(u / first).max()
            return size * first if size > _DUST * f.tol else first

        run = Iteration(Subspace(f, x, image, first), x, image, units)
        reason, stalls = f"{_ROUNDS} rounds of RPM were not enough", 0
        try:
            for _ in tqdm(range(_ROUNDS), desc="RPM", unit=" rounds", delay=3, leave=False):
                gained = run.newton()
                self.neutral |= totals.suspected(run.subspace)
                if gained and run.mix():
                    _refuse_runaway(run, first)
                    return run
                if not gained:
                    if (stalls := stalls + 1) > _STALLS:
                        reason = "the residual stopped falling"
                        break
                    run.relax(_STALLS * stalls)
        except Rejected as error:
            reason = str(error)
        raise ConvergenceError(
            f"{_FAILED}: {reason}. The residuals went from {run.residuals[0]:.2e} to "
            f"{run.residuals[-1]:.2e}, the least being {min(run.residuals):.2e}, in "
            f"{f.evaluations} evaluations. Try a guess nearer a fixed point, a longer horizon, "
            f"or, if the map is noisy, a tol above {f.asked:g}. An adaptive integrator "
            "needs a tight rtol and atol.",
            run.x[: run.n].reshape(f.shape),
            run.residuals,
        )

    def _in_own_units(self, run: Iteration) -> None:
        """Keep `run`, but converge again wherever an unknown is far smaller than its unit."""
        f, units = self.f, run.units
        zero = np.zeros(f.unknowns, dtype=bool)
        for _ in range(_PASSES):
            sizes = abs(run.x[: run.n])
            sizes = scaling.Groups(f.shape, sizes).largest(sizes)
            small = (sizes * scaling.UNLIKE < units) & (sizes > scaling.ZERO * units)
            # A whole state of rounding is a zero, on whose scale the map may be the identity.
            if not (small & ~zero).any() or sizes.max() <= scaling.ZERO:
                break
            own = scaling.raised(f, run.x, run.image, np.where(small & ~zero, sizes, units), units)
            if (own * scaling.UNLIKE >= units).all():
                break
            try:
                run, before = self._iterate(run.x, run.image, own), run
            except ConvergenceError:
                break
            run.residuals[:1] = before.residuals
            vanishing = scaling.Groups(f.shape, own).largest(run.x[: run.n]) < _VANISHING * sizes
            zero |= small & vanishing
            units = np.where(zero, units, own)
        roughness.weigh(f, np.where(abs(run.x[: run.n]) > _VANISHING * units, units, units.max()))
        self.run, self.own_units = run, scaling.balanced(f, run.x, run.image, units)


def _refuse_runaway(run: Iteration, first: Array) -> None:
    """Refuse a state so far from the guess that the map has merely become the identity."""
    if (run.units > _FAR * first).any():
        values, _ = run.subspace.moved(run.x, run.image, run.units).ritz()
        if (abs(1 - values) < _IDENTITY).any():
            raise Rejected("the iterates ran away")
