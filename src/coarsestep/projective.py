"""Projective integration: short bursts of a simulation, and long leaps between them."""

from collections.abc import Callable

import numpy as np
from numpy.linalg import norm
from numpy.typing import ArrayLike
from tqdm import tqdm

from . import checks
from .checks import Array

_PIECES = 4  # chords in a burst: the fewest that show a mode's decay beside a changing slope
_STABLE = 2.0  # Heun's method damps a mode only while its rate times the step is below this
_FELT = 1e-3  # of the slope: a mode with a smaller share of it has done no harm yet
_NUDGE = 1e-4  # of the state: small enough to act linearly, and large beside an integrator's error
_POWERS = 3  # rounds of power iteration, to turn the nudge toward the worst mode

Burst = Callable[[Array], tuple[Array, Array]]


def _suspect(chords: Array, ratio: float) -> Array | None:
    """Return the direction of a mode in `chords` that a leap of `ratio` pieces may magnify."""
    early, late = np.diff(chords, 2, axis=0)  # the slow motion all but cancels in these
    size = float(norm(early))
    if not size:
        return None
    left, change = (float(norm(late)) / size) ** (_PIECES - 1), float(norm(late - early)) / size
    felt = size * left > _FELT * change**2 * norm(chords[-1])
    return late if felt and ratio * left * change > _STABLE / 2 else None


def _magnification(simulate: Burst, u: Array, slope: Array, mode: Array, leap: float) -> float:
    """Return `leap` times the change in the `slope` that a burst finds, per nudge of `u`."""
    nudge, factor = _NUDGE * float(norm(u) + leap * norm(slope)), 0.0
    for _ in range(_POWERS):
        mode = simulate(u + nudge * mode / norm(mode))[1][-1] - slope
        if (factor := leap * float(norm(mode)) / nudge) <= _STABLE:
            break
    return factor


def projective(
    evolve: Callable[[Array, float], ArrayLike],
    state: ArrayLike,
    times: ArrayLike,
    burst: float = 0.01,
) -> Array:
    """Integrate a stiff system by leaps along its slow motion, to second order in the leap.

    A burst lets the fast modes die, and its last quarter gives the slope. Each interval of
    `times` is one leap by Heun's method, and takes two bursts. An interval that they would
    fill is simulated outright. Where a burst hints at instability, up to three more test it.

    Parameters
    ----------
    evolve : callable
        ``evolve(u, duration)`` returns the state that much later. It is not told the time, so
        keep a clock in the state if the system needs one.
    state : array_like
        The state at the first of the `times`, of any shape.
    times : array_like
        The rising times at which the state is wanted. Their gaps set the accuracy.
    burst : float
        The length of a burst, which `evolve` is asked for in quarters.

    Returns
    -------
    ndarray
        The states, one along the first axis for each of the `times`.

    Raises
    ------
    ValueError
        If `burst` is longer than a leap, or so short that the leaps magnify what it leaves of
        a fast mode. Any error met on the way, Ctrl-C included, carries the states computed so
        far as its attribute `states`.

    Examples
    --------
    A mode that decays at the rate 1 is followed with a tenth of the simulation.

    >>> rates = np.array([1.0, 5000.0])
    >>> def evolve(u, duration):
    ...     return u * np.exp(-rates * duration)
    >>> path = cs.projective(evolve, [1, 1], np.linspace(0, 1, 11), burst=0.005)
    >>> print(f"{path[-1, 0]:.3f} {np.exp(-1):.3f}")
    0.368 0.368
    """
    checks.function("evolve", evolve, "evolve(u, duration)")
    start, moments = checks.array("state", state), checks.array("times", times)
    burst = checks.positive("burst", burst)
    if moments.ndim != 1 or not moments.size or (np.diff(moments) <= 0).any():
        raise ValueError(f"times must be a row of rising numbers, not {times!r:.80}")
    leaps, piece = np.diff(moments), burst / _PIECES
    if burst > leaps.min(initial=np.inf) * (1 + 1e-9):  # gaps of a linspace differ by rounding
        raise ValueError(
            f"burst must be no longer than the shortest leap between the times, "
            f"{leaps.min():g}, not {burst:g}"
        )

    def run(u: Array, duration: float) -> Array:
        return checks.shaped("the result of evolve", evolve(u.copy(), duration), u.shape).copy()

    def simulate(u: Array) -> tuple[Array, Array]:
        """Return the state after a burst, and the slope over each of its pieces."""
        path = [u]
        for _ in range(_PIECES):
            path.append(run(path[-1], piece))
        return path[-1], np.diff(path, axis=0) / piece

    states = [start]
    try:
        for time, leap in zip(
            moments, tqdm(leaps.tolist(), unit=" leaps", delay=2, leave=False), strict=False
        ):
            if leap <= 2 * burst:
                states.append(run(states[-1], leap))
                continue
            u, first = simulate(states[-1])
            ahead, rest = u + (leap - 2 * burst) * first[-1], leap - burst
            _, second = simulate(ahead)
            # A slow motion can mimic a fast mode, so a suspect is put to the test.
            mode = _suspect(second, rest / piece)
            factor = (
                0.0 if mode is None else _magnification(simulate, ahead, second[-1], mode, rest)
            )
            if factor > _STABLE:
                raise ValueError(
                    f"burst={burst:g} is too short for stability: the leap of {leap:g} from "
                    f"t={time:g} magnifies a fast mode about {factor:.2g} times. Lengthen the "
                    "burst, or put the times closer together."
                )
            # The two slopes belong to the middles of their pieces, `rest` apart.
            states.append(u + rest * first[-1] + (rest + piece) / 2 * (second[-1] - first[-1]))
    except BaseException as error:
        error.states = np.array(states)  # type: ignore[attr-defined]
        raise
    return np.array(states)
