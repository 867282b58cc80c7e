"""A stretch of an endless lattice that travels with its front."""

import copy
import itertools
from collections.abc import Callable
from typing import Self

import numpy as np
from scipy import sparse
from scipy.optimize import brentq, root
from tqdm import tqdm

from ..checks import Array
from ..errors import ConvergenceError
from ..lattices.base import BaseLattice
from ..lattices.ends import checked_ends, columns, heights, stepping
from ..lattices.stability import LATER, spectrum, uniform_rates
from ..overrides import require_same
from .integrator import TURN, Integrator

_FLAT = 1e-9  # of the front's height: how near its end state the window's edge must be
_WIDEST = 200_000  # sites in a window
_MOST_STEPS = 200_000  # of the integrator, for one cell
_PATIENCE = 2_000_000  # of its steps for a speed, where a thousand values make a step count double
_STILL = 1e-12  # of the fastest rate: a slower front is at rest
_AGES = 1e8  # times that rate's time: by then ten times as much counts, as rounding slows LSODA
_CALM = 1e-4  # of that rate: a slower, steady motion may hide the stiffness from LSODA
_SMOOTH = 100  # times that rate's time: LSODA gets this far between restarts, unless at a jump
_PLATEAU = 1e-3  # of their distance from the ends: two sites this alike may be in a third state
_ASKEW = 0.01  # cells between the fields at the start, so that no symmetry holds an unstable front
_STIRRED = 1e-6  # of its unit: the start of a field with equal ends, for the same reason
_SWAYED = 1e-3  # of a period: a million times what a nudge of `_FLAT` should change
_NUDGE = 1e-5  # of the front's height, for a central difference
_NEUTRAL = 1e-9  # of the fastest rate: a slower one is lost in the rounding of those differences


class Window:
    """The sites around a front, as one vector `w`: site by site, and field by field in a site.

    Each field is measured from its right end, in a unit of its own. One field runs from 1 to 0.
    It starts as the continuum front, centred `shift` cells to the right of the middle site.
    """

    def __init__(self, lattice: BaseLattice, shift: float = 0.0) -> None:
        require_same(lattice, "kinetics", "derivative", "evolve")
        lattice._require_front()
        self.lattice = lattice
        left, self.offset = columns(lattice.ends)
        self.fields, jump = left.size, left - self.offset
        self.unit = np.where(jump < 0, -1, 1) * heights(lattice.ends)
        half = max(16 * lattice.reach, min(int(24 / lattice.dx), 2000))
        cells = np.arange(-half, half + 1)[:, None] - shift - _ASKEW * np.arange(1, self.fields + 1)
        fall = (1 - np.tanh(lattice.dx * cells / 2)) / 2
        self.w = (fall * (jump / self.unit).ravel()).ravel()
        self.work, self.whole = 0.0, False
        rates = self.rate(self.w)
        if not np.array_equal(rates, self.rate(self.w, LATER)):
            raise ValueError("lattice must have a rate that does not depend on t, but it does")
        # The fastest rate in the problem sets what counts as standing still.
        if self.fields == 1:
            zigzag = 1e-3 * (-1.0) ** (np.arange(self.w.size) // lattice.reach)
            self.pace = float(np.median(abs(self.rate(self.w + zigzag) - rates)) / 1e-3)
        else:
            modes = [spectrum(lattice._derivative, lattice.ends, lattice.reach, k) for k in (0, 1)]
            self.pace = float(abs(np.array(modes)).max())
            # A field is measured by how far it swings, if its ends say too little of that.
            swing = abs(self.by_site(rates)).max(axis=0)[:, None] / self.pace
            least = np.where(stepping(lattice.ends)[:, None], 1, _FLAT)
            self.unit = self.unit * np.where(swing > least, swing, 1)
            # A stir would never fade from a field that is conserved.
            damped = np.real(modes).max() < -_STIRRED * self.pace
            stir = damped * _STIRRED * ~stepping(lattice.ends) * fall * (1 - fall)
            self.w = (fall * (jump / self.unit).ravel() + stir).ravel()
        # A site's level is its place on the line from the right end, 0, to the left end, 1.
        self.lead = (jump * self.unit / (jump**2).sum()).ravel()
        # If no value holds another back, fronts cannot overtake, so all have the same speed.
        slopes = self.jacobian(self.w)
        self.ordered = (slopes - sparse.diags(slopes.diagonal())).min() >= -_NEUTRAL * self.pace

    def at(self, lattice: BaseLattice) -> Self:
        """Return this window on a lattice with other parameters, in the same units."""
        twin = copy.copy(self)
        twin.lattice = lattice
        return twin

    def by_site(self, w: Array) -> Array:
        """View `w` with shape (..., sites, fields)."""
        return w.reshape(*w.shape[:-1], -1, self.fields)

    def state(self, w: Array) -> Array:
        """Return `w` in the lattice's own units and shape."""
        if self.unit.ndim > 1:
            w = self.by_site(w).swapaxes(-1, -2)
        return self.offset + self.unit * w

    def rate(self, w: Array, time: float = 0.0) -> Array:
        rates = self.lattice._derivative(self.state(w), time) / self.unit
        return rates.swapaxes(-1, -2).reshape(w.shape) if self.unit.ndim > 1 else rates

    def stands(self, w: Array) -> bool:
        """Return whether `w` is a steady state, to eight digits."""
        return bool(abs(self.rate(w)).max() <= 1e-8 * self.pace)

    @property
    def band(self) -> int:
        """How far from its diagonal the Jacobian reaches."""
        return (self.lattice.reach + 1) * self.fields - 1

    def jacobian(self, w: Array) -> sparse.csc_matrix:
        """Return the Jacobian of `rate`. Values too far apart to interact are nudged together."""
        index, width = np.arange(w.size), 2 * self.band + 1
        nudges = _NUDGE * (index % width == np.arange(width)[:, None])
        slopes = (self.rate(w + nudges) - self.rate(w - nudges)) / (2 * _NUDGE)
        offsets = np.arange(-self.band, self.band + 1)
        diagonals = slopes[index % width, (index - offsets[:, None]) % w.size]
        return sparse.dia_matrix((diagonals, offsets), (w.size, w.size)).tocsc()

    def eigenvalues(self, w: Array) -> Array:
        """Return the whole spectrum at `w`, largest real part first."""
        values: Array = np.linalg.eigvals(self.jacobian(w).toarray())
        return np.real_if_close(values[np.argsort(-values.real)], 1e8)

    def growth(self, but: int = 0) -> float:
        """Return a number that is negative if `w` is stable, `but` for so many neutral modes."""
        values = self.eigenvalues(self.w)
        return float(values[np.argsort(abs(values))[but:]].real.max() - _NEUTRAL * self.pace)

    def take(self, w: Array, first: int, sites: int | None = None) -> Array:
        """Return the sites of `w` from `first` on, repeating its edges where it has none."""
        rows = self.by_site(w)
        return rows.take(first + np.arange(sites or len(rows)), axis=0, mode="clip").ravel()

    def widen(self) -> bool:
        """Add sites if the front's tails reach the edges. Return whether they did."""
        rows = self.by_site(self.w)
        sites = len(rows)
        if abs(rows[[0, -1]] - rows[[sites // 16, -1 - sites // 16]]).max() <= _FLAT:
            return False
        if sites > _WIDEST:
            raise ConvergenceError(f"the front is wider than {_WIDEST:,} sites", self.state(self.w))
        self.w = self.take(self.w, -(sites // 4), sites + 2 * (sites // 4))
        return True

    def _beyond(self, w: Array, side: int) -> float:
        """Return how far past halfway the middle site's neighbour on `side` is."""
        first = (w.size // self.fields // 2 + side) * self.fields
        return side * (float(w[first : first + self.fields] @ self.lead) - 0.5)

    def cross(self, patience: float = _PATIENCE) -> tuple[int, float]:
        """Run until a neighbour of the middle site passes ½, and move the window onto it.

        Return the direction, ±1, and the time taken. The direction is 0 if the front stopped.
        """
        w, time, never = self.w, 0.0, 1e15 / self.pace
        solver, began, was, calm = None, 0.0, np.inf, _CALM * self.pace
        for steps in range(_MOST_STEPS):
            if solver is None or solver.status == "failed" or steps % 500 == 0:
                # LSODA can stick at a jump in the kinetics. A tiny Euler step takes it across.
                if solver is not None:
                    rate = self.rate(w)
                    dt = 1e-8 / max(abs(rate).max(), 1e-7 * self.pace)
                    w, time = w + dt * rate, time + dt
                    # It can also stay with its explicit method. A ripple shows it the fast modes.
                    now, smooth = abs(rate).max(), (time - began) * self.pace > _SMOOTH
                    if smooth and not solver.njev and was / 2 < now < min(2 * was, calm):
                        w = w + _FLAT * np.cos(2.0 * np.arange(w.size))
                    began, was = time, now
                # It gets 1 + w, since beside 0 its own differences would be lost in rounding.
                solver = Integrator(lambda y: self.rate(y - 1), time, 1 + w, never, self.band)
            self.work += 1 + w.size / 1000
            if self.work > patience:
                raise ConvergenceError(
                    f"the front found no steady motion in {patience:,.0f} time steps",
                    self.state(w),
                )
            solver.step()
            w, time = solver.y - 1, solver.t
            for side in (1, -1):
                if self._beyond(w, side) > 0:
                    if solver.t_old is None or solver.status == "failed":
                        self.w = self.take(w, side)
                        return side, time
                    return side, self._follow(side, solver.dense_output(), solver.t_old, solver.t)
            if steps % 8 == 0 or solver.status != "running":
                still = _STILL * (10 if time * self.pace > _AGES else 1)
                if abs(self.rate(w)).max() <= still * self.pace:
                    self.w = w
                    return 0, solver.t
                if solver.status == "finished" or not abs(w).max() < 1e6:
                    break
        raise ConvergenceError(
            f"the front neither crossed a cell nor came to rest by t={time:.3g}. "
            f"Are both ends {self.lattice.ends} stable, and is the motion damped?",
            self.state(w),
        )

    def _follow(
        self, side: int, path: Callable[[float], Array], early: float, late: float
    ) -> float:
        """Find when the site on `side` passed ½, on a `path` of 1 + w, and centre on it."""
        time = early
        if self._beyond(path(early) - 1, side) < 0:
            time = brentq(lambda t: self._beyond(path(t) - 1, side), early, late, xtol=1e-14 * late)
        self.w = self.take(path(time) - 1, side)
        return float(time)

    def _third_state(self) -> Array | None:
        """Return a stable state, other than the two ends, in which a stretch of sites rests."""
        lattice, u = self.lattice, self.state(self.w)
        ends, unit = columns(lattice.ends), abs(self.unit)

        def away(u: Array) -> Array:
            return (abs(u - ends) / unit).reshape(2, self.fields, -1).max(axis=1).min(axis=0)

        def drift(level: Array) -> Array:
            column = level.reshape(unit.shape) * unit
            return (uniform_rates(lattice._derivative, column, lattice.reach) / unit).ravel()

        gaps = away(u)[1:]
        steps = abs(np.diff(self.by_site(self.w), axis=0)).max(axis=1)
        flat = np.flatnonzero((gaps > _PLATEAU) & (steps < _PLATEAU * gaps))
        if not flat.size:
            return None
        try:
            found = root(drift, (u / unit)[..., flat[steps[flat].argmin()]].ravel(), tol=1e-12)
        except ValueError:  # it has strayed off a table
            return None
        level = found.x.reshape(unit.shape) * unit
        if not abs(found.fun).max() <= _NEUTRAL * self.pace or away(level)[0] < _PLATEAU:
            return None
        pair = checked_ends([level[..., 0], ends[1, ..., 0]])
        growth = spectrum(lattice._derivative, pair, lattice.reach, 0).real.max()
        return level[..., 0] if growth < -_STIRRED * self.pace else None

    def _holds_together(self) -> bool:
        """Refuse a front that splits at a third state. Return whether that has been ruled out."""
        with np.errstate(all="ignore"):
            if (middle := self._third_state()) is None:
                return False
        left, right = self.lattice.ends
        behind, ahead = (
            Window(self.lattice._with({"ends": checked_ends(ends)})).settle(1e-4)
            for ends in ((left, middle), (middle, right))
        )
        # Parts with one speed drift apart as well, unless something can bind them.
        if ahead - behind > (-1e-6 if self.ordered else 1e-3) * abs(ahead):
            shown = np.array2string(middle, separator=", ", formatter={"all": "{:.8g}".format})
            raise ValueError(
                f"the front splits in two at a third stable state, {shown}, and its left and "
                f"right parts have the speeds {behind:.4g} and {ahead:.4g}. Study each part "
                "alone, with that state as one of the `ends`"
            )
        return True

    def _refuse_rounding(self, before: Array, side: int, period: float, patience: float) -> None:
        """Refuse a crossing whose time depends on values too small for the integrator to hold."""
        rows = self.by_site(before)
        # If the site ahead was still at its end state, see whether a nudge changes the period.
        if abs(rows[len(rows) // 2 + side] - rows[-1 if side > 0 else 0]).max() < _FLAT:
            twin = copy.copy(self)
            twin.w = before + _FLAT * (self.take(before, -side) - before)
            if abs(twin.cross(patience)[1] / period - 1) > _SWAYED:
                raise ValueError(
                    "lattice must pull on the site ahead of its front, but that site is at rest "
                    "and unstable, so rounding would set the speed. Give it a small source, such "
                    "as a rate of spontaneous birth of 1e-6, and the `ends` that go with that"
                )

    def settle(self, tol: float, patience: float = _PATIENCE) -> float:
        """Run until the speed repeats to the relative tolerance `tol`, and return it."""
        speed = np.inf
        for _ in tqdm(itertools.count(), desc="front speed", unit=" cells", delay=3, leave=False):
            before = self.w
            with TURN, np.errstate(all="ignore"):
                side, period = self.cross(patience)
            shape = abs(self.w - before).max()
            self.whole = self.whole or self._holds_together()
            if self.widen():
                continue
            if not side:
                return 0.0
            if not period:  # a site that was over the line already
                continue
            self._refuse_rounding(before, side, period, patience)
            last, speed = speed, side * self.lattice.dx / period
            # A very slow passage magnifies the integrator's error, hence the absolute part.
            allowed = tol * abs(speed) + 1e-4 * tol * self.lattice.dx * min(self.pace, 1e4 / period)
            if abs(speed - last) <= allowed and shape <= tol:
                break
        return speed
