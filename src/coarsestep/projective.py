"""Projective integration: short bursts of a simulation, and long leaps between them."""

import warnings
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
_ROUNDING = 1e-10  # of an unknown: a smaller motion may be rounding, and is not taken as its unit
_JITTERS = 1e-14, -2e-14, 3e-14  # relative: repeats of a burst that show noise, rounding included
_ABOVE = 10  # times the noise that a leap carries: a nudge whose effect cannot be mistaken for it
_LOUD = 0.1  # of the noisiest unknowns' largest value: noise in one leap that earns a warning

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


def _test(
    simulate: Burst, u: Array, chords: Array, leap: float, ratio: float, unit: Array, noise: Array
) -> float:
    """Return how much a leap magnifies a mode in the `chords` from `u`. Update the leaps' `noise`.

    A slow motion can mimic a fast mode, and so can noise. So a suspect is put to the test.
    """
    if (mode := _suspect(chords / unit, ratio)) is None:
        return 0.0

    def move(by: Array) -> Array:
        return leap * (simulate(u + by * unit)[1][-1] - chords[-1]) / unit

    def magnification(mode: Array) -> float:
        for _ in range(_POWERS):
            # No unknown is nudged by more than its share, unless the noise moves it further.
            share = _NUDGE / (abs(mode) / (1 + abs(u) / unit)).max()
            nudge = mode * max(share, _ABOVE * float(norm(noise / unit) / norm(mode)))
            mode = move(nudge)
            if (factor := float(norm(mode) / norm(nudge))) <= _STABLE:
                break
        return factor

    if (factor := magnification(mode)) <= _STABLE:
        return factor
    noise[...] = unit * np.max([abs(move(jitter * u / unit)) for jitter in _JITTERS], axis=0)
    return magnification(mode)


def projective(
    evolve: Callable[[Array, float], ArrayLike],
    state: ArrayLike,
    times: ArrayLike,
    burst: float = 0.01,
) -> Array:
    """Integrate a stiff system by leaps along its slow motion, to second order in the leap.

    A burst lets the fast modes die, and its last quarter gives the slope. Each interval of
    `times` is one leap by Heun's method, and takes two bursts. An interval that they would
    fill is simulated outright. Where a burst hints at instability, a few more test it. The test
    measures each unknown by how far it moves, so units play no part, and it allows for noise.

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

    Warns
    -----
    RuntimeWarning
        If `evolve` is random, and a leap magnifies its noise to a tenth of the state's size.

    Notes
    -----
    * A leap that magnifies a fast mode is refused, in any units. An oscillation that is barely
      resolved grows slowly under Heun's method, and is not refused.
    * A leap also magnifies the noise of a random simulation. A warning says if that reaches a tenth
      of the largest value of the noisiest unknowns. Below that, compare runs with different seeds.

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

    states, noise = [start], np.zeros_like(start)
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
            unit = rest * abs(np.concatenate([first[-1:], second[-1:]])).max(axis=0)
            unit = unit + burst * abs(second).max(axis=0) + _ROUNDING * abs(ahead)
            unit = np.where(unit > 0, unit, unit.max() or 1)
            factor = _test(simulate, ahead, second, rest, rest / piece, unit, noise)
            if factor > _STABLE:
                raise ValueError(
                    f"burst={burst:g} is too short for stability: the leap of {leap:g} from "
                    f"t={time:g} magnifies a fast mode about {factor:.2g} times. Lengthen the "
                    "burst, or put the times closer together."
                )
            # The two slopes belong to the middles of their pieces, `rest` apart.
            states.append(u + rest * first[-1] + (rest + piece) / 2 * (second[-1] - first[-1]))
        noisiest = noise >= noise.max(initial=0) / _ABOVE
        if noise.any() and noise.max() > _LOUD * abs(np.array(states))[:, noisiest].max():
            warnings.warn(
                f"evolve is noisy, and a leap magnifies that to about {noise.max():.2g}. Average "
                "several runs in evolve, lengthen the burst, or put the times closer together.",
                RuntimeWarning,
                stacklevel=2,
            )
    except BaseException as error:
        error.states = np.array(states)  # type: ignore[attr-defined]
        raise
    return np.array(states)
