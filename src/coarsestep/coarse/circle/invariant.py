"""The fixed point of a `CircleStepper`, and how far to trust what it says."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...checks import Array
from ...errors import ConvergenceError
from ...overrides import refuse, replaced
from ...solvers.method import Spectrum
from ..circlemap import CircleMap
from .stepper import CircleStepper

DOUBTFUL = 5e-3  # an estimated error beyond this share of the speed earns a warning
_SAFETY = 4  # with 8 copies at a sharp lurch, the error of d is a few times its miss halfway
_STILL = 1e-7  # of the height: a field that varies less may hold only the solver's error
_RELAX = 3  # plain steps, which bring the smooth first guess to the lattice's own shape
_SETTLE = 60  # steps of a disturbance, after which its recent growth decides
_FADED = 1e-3, 0.1  # a random one, or a neighbour's slowest, that shrinks so has no growing part
_FRESH = 0.01  # the share of noise in a neighbour's disturbance, to find a new instability


@dataclass(eq=False)
class Circle:
    """Copies that a step of `stepper` reproduces to `tol`, with their moves."""

    stepper: CircleStepper
    states: Array
    moves: Array
    tol: float
    multipliers: Spectrum
    evaluations: int = 0

    @cached_property
    def map(self) -> CircleMap:
        return CircleMap(self.moves)

    @cached_property
    def speed(self) -> float:
        return self.map.rotation() * self.pace

    @property
    def pace(self) -> float:
        """The speed of one cell a run."""
        return float(self.stepper.lattice.dx / self.stepper.horizon)

    @cached_property
    def doubt(self) -> Array:
        """A cautious bound on the error of d near each copy, from one more run.

        Copies are interpolated halfway between the others, where interpolation is worst, and
        run. Each should move as the circle map foretells, and land on the circle.
        """
        stepper = self.stepper
        halfway = stepper.places + 0.5 / stepper.copies
        start = stepper._read_off(self.states, stepper.places, halfway)
        self.evaluations += 1
        if replaced(stepper, "step"):  # which shows the copies only when they have been put back
            after, moves = stepper.step(start)
            reached, circle = halfway + moves, self.states
        else:
            reached = stepper._places(after := stepper._evolve(start))
            circle = stepper._read_off(self.states, stepper.places, reached)
        off = abs(after - circle) / self._scale
        missed = abs(reached - halfway - self.map.move(halfway))
        missed = np.maximum(missed, off.reshape(stepper.copies, -1).max(axis=1))
        # A miss can vanish by chance, so each copy takes the worst of the four around it.
        return _SAFETY * np.max([np.roll(missed, k) for k in (-1, 0, 1, 2)], axis=0) + self.tol

    @cached_property
    def finer(self) -> "Circle | None":
        """The circle with twice the copies, if there is one."""
        try:
            stepper = self.stepper._with(copies=2 * self.stepper.copies)
            guess = self.stepper._read_off(self.states, self.stepper.places, stepper.places)
            finer = solve(stepper, guess, self.tol)
        except (ValueError, ConvergenceError):
            return None
        self.evaluations += 2 * (finer.evaluations + 1)
        return finer

    def judge(self, error: Callable[["Circle"], float], allowed: float) -> float:
        """Return the `error` that a witness finds in this circle.

        The first witness is the circle itself, whose `doubt` is cheap and cautious. If that
        finds more than is `allowed`, the finer circle has the last word.
        """
        found = error(self)
        return error(self.finer) if found > allowed and self.finer else found

    def speed_error(self, witness: "Circle") -> float:
        """Return how far the speed is from those that `witness` allows."""
        bounds = (CircleMap(witness.moves + sign * witness.doubt).rotation() for sign in (-1, 1))
        return max(abs(bound * self.pace - self.speed) for bound in bounds)

    def place_error(self, witness: "Circle") -> float:
        """Return how far the zeros of d are from those that `witness` allows, in cells."""
        mine, theirs = (np.concatenate(circle.map.zeros()) for circle in (self, witness))
        if mine.size != theirs.size:
            return 0.5
        apart = abs((mine - theirs[:, None] + 0.5) % 1 - 0.5).min(axis=1)
        doubt = np.interp(theirs, witness.stepper.places, witness.doubt, period=1)
        blur = doubt / (abs(witness.map.move(theirs, 1)) + self.tol)
        return float(min((apart + blur).max(), 0.5))

    @property
    def remedy(self) -> str:
        if self.doubt.max() < 10 * self.tol:
            return f"lower `tol` from {self.tol:g}"
        # A tail that is cut off makes a shift by one site a little less than one cell.
        tails = abs(self.states[..., [0, -1]] - self.stepper._rest[0]) / self._scale
        if _SAFETY * tails.max() > self.doubt.max() / 2:
            return f"raise `sites` above {self.stepper.lattice.sites}"
        if not self.finer:
            return (
                f"{self.stepper._remedy(self.moves)}. Twice as many found no circle, so the "
                "front's position may not be monotone along its path: if so, use CoarseStepper"
            )
        return self.stepper._remedy(self.moves)

    def contraction(self, slowest: Array | None = None) -> tuple[float, Array]:
        """Return the factor by which a step shrinks a disturbance, and what is left of that.

        This is the power method, from the `slowest` disturbance of a nearby circle if there is
        one. The leading multipliers crowd along an arc, one for each copy, so to tell them apart
        would cost ten times as much as the circle did.
        """
        nudge = np.sqrt(self.tol) / 10
        # All copies are disturbed alike, as an instability of the front itself would do.
        disturbance = np.random.default_rng(0).uniform(-1, 1, self.states.shape[1:])
        if slowest is not None:
            disturbance = slowest / (abs(slowest).max() or 1) + _FRESH * disturbance
        faded, scale = _FADED[slowest is not None], self._scale
        image, factors = self.stepper.step(self.states)[0], list[float]()
        while len(factors) < 2 or (len(factors) < _SETTLE and faded < np.prod(factors) < 1 / faded):
            disturbance = np.broadcast_to(disturbance / (abs(disturbance).max() or 1), image.shape)
            after = self.stepper.step(self.states + nudge * scale * disturbance)[0]
            after = (after - image) / (nudge * scale)
            factors.append(float(np.linalg.norm(after) / (np.linalg.norm(disturbance) or 1)))
            disturbance = after
        self.evaluations += len(factors) + 1
        recent = factors[len(factors) // 2 :]
        return float(np.prod(np.power(recent, 1 / len(recent)))), disturbance

    @property
    def growth(self) -> float:
        """The modulus of the leading multiplier, or else an estimate of it."""
        return abs(self.multipliers[0]) if self.multipliers.size else self.contraction()[0]

    @property
    def _scale(self) -> Array:
        """The range of each field, or the front's height if it has none."""
        swing = np.ptp(self.states, axis=(0, -1))[..., None]
        return np.where(swing > _STILL * self.stepper._rest[1], swing, self.stepper._rest[1])


def solve(stepper: CircleStepper, guess: Array | None, tol: float, multipliers: int = 0) -> Circle:
    """Find the circle from `guess`, or from the stepper's own front."""
    if not np.allclose(np.diff(stepper.places), 1 / stepper.copies):
        raise refuse(stepper, "places", "They must be evenly spaced: raise `copies` instead.")
    try:
        point, moves, runs = stepper._settle(guess, _RELAX, tol, multipliers)
    except ConvergenceError as error:
        # A tail that grows to the boundary is not mended by more copies, so run one on to see.
        state, sites = stepper.front()[:1], np.arange(stepper.lattice.sites)
        for _ in range(_SETTLE):
            state = stepper._evolve(state)
            state = state.take(sites + round(stepper._places(state)[0]), axis=-1, mode="clip")
        remedy = stepper._remedy(stepper.step(error.state)[1])
        raise ConvergenceError(
            f"the copies did not settle on a circle: {remedy}. If the front's "
            "position is not monotone along its path, as with strong inertia, or its kinetics "
            f"have a jump, use CoarseStepper instead. In detail, {error}",
            error.state,
            error.residuals.tolist(),
        ) from error
    return Circle(stepper, point.state, moves, tol, point.multipliers, runs)
