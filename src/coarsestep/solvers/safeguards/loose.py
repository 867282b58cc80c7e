"""What can be believed of a map whose adaptive integrator has loose tolerances.

Its error control ignores a disturbance below the tolerance, so short differences give the
multipliers of a few huge time steps. Only long ones say anything of the equations.
"""

import contextlib

import numpy as np
from numpy.linalg import norm

from ..method import Event, Rejected, Spectrum, Subspace, multipliers
from ..method.multipliers import REPORTED, TRACKED
from .adaptive import TIGHTEN
from .differences import RUNG, TOP, clear_length

WARNING = "the map uses an adaptive integrator with loose tolerances, so {}: " + TIGHTEN

_FELT = 30  # times the tolerance: below this, unlike lengths often agree on a false multiplier
_LENGTHS = TOP / RUNG ** np.arange(10, -1, -1)  # from that of the tightest integrator that is loose
_ALIKE = 0.3  # a long difference is crude, but a mode that is not there fails it by far more


def long_multipliers(
    subspace: Subspace, count: int, agreed: Spectrum | None
) -> tuple[Spectrum | None, bool]:
    """Return the multipliers on which two lengths of difference agree, and whether a third does.

    Those of the `subspace` itself may be the third. The longest is too curved to be more than
    the second. `agreed` are those that one long difference has borne out already, if any.
    """
    f = subspace.f
    short = subspace.ritz()[0][: 0 if f.rough else None]  # a rough map's are long already
    before = last = short[:0]
    with contextlib.suppress(Rejected):
        for length in _LENGTHS[_FELT * f.integrator <= _LENGTHS]:
            twin = Subspace(f, subspace.x, subspace.image, subspace.units)
            twin.central, twin.nudge = True, length
            found = multipliers.search(twin, count, TRACKED)
            if _agree(found, last):
                if length < TOP and (_agree(found, before) or _agree(found, short)):
                    return found, True
                agreed = last
            before, last = last, found
    return agreed, False


def _agree(a: Spectrum, b: Spectrum) -> bool:
    """Whether each of `a` is near one of `b`, and has the modulus of the one of its own rank."""
    a = a[: b.size]
    gaps = np.maximum(abs(a[:, None] - b).min(axis=1, initial=1), abs(abs(a) - abs(b[: a.size])))
    return bool(a.size and (gaps <= np.maximum(REPORTED * abs(a), TRACKED)).all())


def is_borne_out(event: Event) -> bool:
    """Whether the mode that bifurcates does so too on a scale above the integrator's tolerance.

    Below it, the choice of steps holds a stiff mode at the edge of the scheme's stability.
    """
    subspace = event.point.subspace
    values, vectors = subspace.ritz()
    weights = vectors[abs(values - event.multiplier).argmin()].real
    direction, short = weights @ subspace.basis, weights @ subspace.images
    length = clear_length(subspace.f) / abs(direction).max()
    try:
        ahead, behind = (subspace.change(direction, s) / s for s in (length, -length))
    except Rejected:
        return False
    return bool(norm((ahead + behind) / 2 - short) <= _ALIKE * norm(short))
