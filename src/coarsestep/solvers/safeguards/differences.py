"""Differences of a map in one direction, over a ladder of very unlike lengths.

On a smooth map a central difference is the same at every short length, and then departs as the
length squared. Noise spoils the short ones. An adaptive integrator spoils those below its
tolerance, and may do so without any noise, so only a long difference can expose it.
"""

import contextlib

import numpy as np
from numpy.linalg import norm

from ...checks import Array
from ..method import BlackBox, Rejected, Subspace, multipliers

AGREE = 0.03  # differences that are this close give the same multipliers, for any purpose here
LONG = 1e-2  # above the default tolerances of integrators, and below most curvature
RUNG = 10**0.5  # the ratio of one length to the next
TOP = 0.32  # the longest, so that noise of a thousandth still leaves two rungs that agree

_CLEAR = 100  # times an integrator's tolerance: a difference that is then good to 1%
_LOWEST = 1e-8  # √ε of a double, or else a tenth of a steep map's own difference
_CROWDED = 0.05  # the least spread that slopes are held to, since at a fold there may be none
_BY_CHANCE = 2  # noisy rungs that may happen to agree
_BISECTIONS = 3  # of a rung, which find where the error passes `AGREE` to within a sixth
_POWERS = 0.8, 5  # of the length, as which a smooth map's error grows. The first term's is 1 or 2
_FAR_SIDE = 100  # times the length of a break: so far no staircase is likely to stay level
_KINKED = 0.5  # slopes to the left and right that differ by this much have no common value
_NOISY = 4  # rungs from which the noise is read


def clear_length(f: BlackBox) -> float:
    """Return a difference that the errors of the map's integrator do not swamp, up to `LONG`."""
    return min(_CLEAR * f.integrator, LONG)


def yardstick(slope: Array, direction: Array, width: float) -> float:
    """Return what an error in `slope` is measured against: it, or its distance from no change."""
    size = float(norm(direction))
    width = max(width, float(norm(slope - direction)) / size, _CROWDED)
    return min(max(float(norm(slope)), multipliers.SMALL * size), width * size)


class Ladder:
    """The differences at the point of `subspace`, whose multipliers have a spread of `width`.

    A rung holds the two one-sided differences at one length, and their mean is its slope.
    """

    def __init__(self, subspace: Subspace, direction: Array, width: float) -> None:
        self.subspace, self.direction, self.width = subspace, direction, width
        count = np.ceil(np.log(TOP / min(subspace.nudge / 10, _LOWEST)) / np.log(RUNG))
        self.lengths: list[float] = (TOP / RUNG ** np.arange(count, -1, -1)).tolist()
        self.rungs = [self._rung(self.lengths[0])]

    def climb(self) -> range | None:
        """Return the plateau: rungs that agree, up to where the map itself bends or breaks."""
        f, foot = self.subspace.f, 0
        with contextlib.suppress(Rejected):  # the map's domain ends the ladder
            for top, length in enumerate(self.lengths[1:], 1):
                rung = self._rung(length)
                if length < max(f.plateau[0] / RUNG**2, f.noise / AGREE):
                    foot = top  # so short, agreement only follows the known noise
                elif self._error(rung.mean(0), foot) > AGREE:
                    middle = (foot + top) // 2
                    if top - foot > 1 and length > 2 * LONG:
                        break
                    if top - foot > _BY_CHANCE and (
                        self._bends(middle, top) or self._breaks_on_one_side(rung, middle, top)
                    ):
                        break
                    foot = top
                self.rungs.append(rung)
        plateau = range(foot, len(self.rungs))
        smooth = len(plateau) > 1 and min(map(self._asymmetry, plateau)) <= _KINKED
        return plateau if smooth else None

    def best(self, plateau: range) -> int:
        """Return the rung that agrees best with the one below."""
        return min(plateau[1:], key=lambda k: self._error(self.rungs[k].mean(0), k - 1))

    def noise(self, plateau: range | None) -> float:
        """Return the error in the map's values, from the rungs at and below the plateau's foot."""
        true = self.best(plateau) if plateau else min(_NOISY, len(self.rungs) - 1)
        below = (
            range(max(plateau.start - _NOISY, 0), min(plateau.start + 2, true))
            if plateau
            else range(true)
        )
        errors = (abs(self.rungs[k].mean(0) - self.rungs[true].mean(0)).max() for k in below)
        return max(
            (self.lengths[k] * float(e) for k, e in zip(below, errors, strict=True)), default=0.0
        )

    def _side(self, length: float) -> Array:
        return self.subspace.change(self.direction, length) / length

    def _rung(self, length: float) -> Array:
        return np.array([self._side(length), self._side(-length)])

    def _error(self, slope: Array, rung: int) -> float:
        true = self.rungs[rung].mean(0)
        return float(norm(slope - true)) / yardstick(true, self.direction, self.width)

    def _asymmetry(self, rung: int) -> float:
        return 2 * self._error(self.rungs[rung][0], rung)

    def _bends(self, true: int, top: int) -> bool:
        """Whether the error passes the limit below rung `top` as a power does, and not abruptly."""
        good, bad = self.lengths[top - 1], self.lengths[top]
        for _ in range(_BISECTIONS):
            middle = (good * bad) ** 0.5
            agrees = self._error(self._rung(middle).mean(0), true) <= AGREE
            good, bad = (middle, bad) if agrees else (good, middle)
        errors = [self._error(self._rung(good / 2**k).mean(0), true) for k in range(3)]
        return errors[0] >= AGREE / RUNG and _grow_as_a_power(errors[::-1], 2)

    def _breaks_on_one_side(self, rung: Array, true: int, top: int) -> bool:
        """Whether the map has a cliff or a corner some way off. Roughness lies on both sides."""
        errors = [self._error(side, true) for side in rung]
        if min(errors) > AGREE:
            return False
        if _grow_as_a_power([self._asymmetry(k) for k in range(max(top - 3, 0), top)], RUNG):
            return True
        far = min(_FAR_SIDE * self.lengths[top], TOP)
        return self._error(self._side(far if errors[0] < errors[1] else -far), true) <= AGREE


def _grow_as_a_power(errors: list[float], ratio: float) -> bool:
    """Whether `errors`, at lengths that rise by `ratio`, are those of a Taylor series."""
    if min(errors) <= 0:
        return False
    powers = np.diff(np.log(errors)) / np.log(ratio)
    return bool(_POWERS[0] <= powers.min() and powers.max() <= _POWERS[1])
