"""Linear totals that the map keeps, such as a mass. Each holds a multiplier at 1."""

import numpy as np

from ...checks import Array
from ..method import BlackBox, Rejected, Subspace, multipliers

NOISES = 30  # anything below this many times the noise may be zero
SUSPECT = 0.05  # of the spread: a multiplier this near to 1 may be 1, but for an error
REACH = 0.1  # of each unit: how far the probes lie, so that a small rate still shows
RANK = 1e-3  # of the largest singular value: a smaller one counts as zero
MOST_DENSE = 2000  # unknowns: a search for any total costs one evaluation each, and an SVD
_CHEAP = 128  # unknowns: so few can be searched on suspicion
_LEAK = 1e-8  # of a total in a step: what an implicit integrator's inner iteration may lose
_RETREATS = 4  # tenfold, from states that the map refuses
_SPARE = 8  # probes beyond the unknowns, which keep their matrix well conditioned
_MOST_FIELDS = 8  # in a flat state, as blocks or interleaved


def at_unity(subspace: Subspace) -> int:
    """Count the Ritz values that cannot be told from 1."""
    return int((abs(1 - subspace.ritz()[0]) <= multipliers.resolution(subspace, NOISES)).sum())


def suspected(subspace: Subspace) -> bool:
    """Whether a multiplier is near enough to 1 that a search for totals is worth its cost."""
    values = subspace.ritz()[0]
    near = (abs(1 - values) <= SUSPECT * multipliers.spread(values)).any()
    # A loose integrator's errors can put that multiplier anywhere.
    return bool(
        at_unity(subspace) or ((near or subspace.f.loose) and subspace.f.unknowns <= _CHEAP)
    )


def _field_sums(units: Array) -> Array:
    """Return a basis of the sums of each field, for each way that the state may be laid out."""
    n, index = units.size, np.arange(units.size)
    counts = [k for k in range(1, _MOST_FIELDS + 1) if n % k == 0]
    labels = [label for k in counts for label in (index * k // n, index % k)]
    rows = units * [label == k for label in labels for k in range(label.max() + 1)]
    _, values, basis = np.linalg.svd(rows / np.linalg.norm(rows, axis=1)[:, None], False)
    return basis[values > RANK]


def find(f: BlackBox, x: Array, units: Array, beside: float | None) -> Array:
    """Return, as rows, the w with w · F(u) = w · u near `x`, and for each λ up to `beside`.

    Among very many unknowns only the sums of whole fields are tried.
    """
    n = f.unknowns
    trials = np.eye(n) if n <= MOST_DENSE else _field_sums(units)
    random, reach = np.random.default_rng(0), REACH
    changes: list[Array] = []
    while len(changes) < len(trials) + _SPARE:
        probe = x.copy()
        probe[:n] += np.copysign(reach * random.random(n), x[:n]) * units
        if beside is not None:
            probe[n] += random.random() * (beside - x[n])
        try:
            changes.append((f(probe) - probe[:n]) / units)
        except Rejected:
            if (reach := reach / 10) < REACH / 10**_RETREATS:
                return f.totals
    _, values, rows = np.linalg.svd(changes @ trials.T, full_matrices=False)
    leak = max(NOISES * f.noise, min(f.asked, _LEAK))
    return rows[values <= min(leak * np.sqrt(len(changes)), RANK * values[0])] @ trials / units
