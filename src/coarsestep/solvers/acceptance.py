"""Whether a step has stayed on its branch and hidden nothing, and how long the next may be."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from .arc import Arc, Point
from .blackbox import Rejected
from .diagram import Diagram
from .multipliers import TINY
from .predictor import TURN
from .subspace import Spectrum

NARROWEST = 1e-4  # a step this short is not searched for pairs of bifurcations
_DEFECT = 0.03  # of its length: how far a chord may differ from the mean of its two tangents
_AIM = 1 / 3  # of that limit, so that few steps are refused
_GROWTH = 0.5, 2.0  # of the length from one step to the next
_LEVEL = 0.05  # of its slope at the ends: a slope of λ this low in between may well be negative
_GRAZING = 0.5  # of its distance at the ends: a multiplier that comes this near may well cross


def defect(arc: Arc, diagram: Diagram) -> float:
    """Return how far the chord is from the mean tangent, beyond what the tolerance explains.

    It falls as the length cubed along one branch, and not at all across a gap between two.
    """
    a, b = arc.a, arc.b
    error = diagram.norm(b.x - a.x - arc.length * (a.tangent + b.tangent) / 2)
    return max(error - diagram.uncertainty, 0.0)


def require_smooth(arc: Arc, diagram: Diagram) -> None:
    """Refuse an arc whose ends may not belong to one gentle curve."""
    turn = diagram.norm(arc.b.tangent - arc.a.tangent)
    if turn > 2 * TURN or defect(arc, diagram) > _DEFECT * arc.length:
        raise Rejected("the branch turns too sharply")


def growth(arc: Arc, diagram: Diagram) -> float:
    """Return the factor by which the next step may be longer."""
    allowed = _AIM * _DEFECT * arc.length
    return float(np.clip(np.sqrt(allowed / max(defect(arc, diagram), TINY)), *_GROWTH))


def require_no_folds_hidden(arc: Arc) -> None:
    """Refuse an arc whose λ all but turns back and forth, between ends that head the same way."""
    _, first, square, cube = arc.terms[:, -1]
    last = arc.slope(1)[-1]
    if arc.length <= NARROWEST or first * last <= 0 or not cube:
        return
    middle = -square / (3 * cube)
    if 0 < middle < 1 and arc.slope(middle)[-1] / max(first, last, key=abs) < _LEVEL:
        raise Rejected("the step may hide two folds")


def require_no_crossings_hidden(arc: Arc, behind: Point | None, diagram: Diagram) -> None:
    """Refuse an arc within which multipliers may cross the unit circle and cancel in the count."""
    if arc.length <= NARROWEST:
        return
    if arc.a.on_circle.any() and arc.b.on_circle.any():  # their side of it is noise
        return
    a, b = arc.a.values, arc.b.values
    first, last = linear_sum_assignment(abs(a[:, None] - b))
    _require_matches_clear(a[first], b[last])
    if behind is None or arc.turns or arc.crosses:
        return
    # The multipliers next to the circle may touch it and return, or change places across it.
    unstable, back = arc.a.unstable.size, diagram.norm(arc.a.x - behind.x) / arc.length
    turned = behind.tangent[-1] * arc.a.tangent[-1] < 0
    slowing = abs(arc.b.tangent[-1]) / max(abs(arc.a.tangent[-1]), abs(arc.b.tangent[-1]), TINY)
    for k in range(max(unstable - 1, 0), min(unstable + 1, a.size, b.size, behind.values.size)):
        before, here, after = (abs(values[k]) - 1 for values in (behind.values, a, b))
        passed = (behind.values[k] * a[k].conjugate()).real < 0  # through zero: no slope to go by
        # Beside a fold or a pitchfork a multiplier nears 1 as λ slows down, and the turn shows it.
        turning = turned or abs(here) * slowing**3 < abs(after) < abs(here)
        passed |= turning and a[k].real > 0 and not a[k].imag
        if not passed and here * after > 0 and _may_reach_zero(here, (here - before) / back, after):
            raise Rejected("a multiplier may touch the unit circle within the step")


def _require_matches_clear(start: Spectrum, end: Spectrum) -> None:
    """Refuse complex multipliers that cross the circle both ways, from `start` to `end`."""
    out, inward = (abs(start) < 1) & (abs(end) > 1), (abs(start) > 1) & (abs(end) < 1)
    if (out & (end.imag != 0)).any() and (inward & (start.imag != 0)).any():
        raise Rejected("the step may hide two Hopf points")
    move = end - start
    share = np.clip(-(start * move.conj()).real / np.maximum(abs(move) ** 2, TINY), 0, 1)
    outside = (abs(start) > 1) & (abs(end) > 1) & ((start.imag != 0) | (end.imag != 0))
    if (outside & (abs(start + share * move) < 1)).any():
        raise Rejected("the step may hide a stable window")


def _may_reach_zero(start: float, slope: float, end: float) -> bool:
    """Whether a curve that arrives with this `slope` may pass zero between two values of a sign."""
    if start * (start + slope) < 0:
        return True
    bend = end - start - slope  # of the parabola that has that slope
    if bend * start <= 0 or abs(end - start) >= abs(bend):
        return False
    return (start - slope**2 / (4 * bend)) / min(start, end, key=abs) < _GRAZING
