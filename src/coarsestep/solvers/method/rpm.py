"""One step of the Recursive Projection Method of Shroff and Keller.

The state is split as u = p + q (4.4). The slow part p lies in the span of the basis V, and takes
a step of Newton's method. The fast part q takes a plain step of the map.
"""

import numpy as np
from numpy.linalg import norm

from ...checks import Array
from .subspace import Subspace


def step(subspace: Subspace, residual: Array, normal: Array | None = None, ds: float = 0) -> Array:
    """Return the step (Δu, Δλ) that removes the `residual`, F(u) − u.

    With a `normal`, λ is free, and normal · step = `ds` is the arclength condition (4.9),
    linearised. The paper moves q first, and so needs a second call of the map. Here p moves
    first, and JV foretells its effect on q.
    """
    V, JV, units = subspace.basis, subspace.images, subspace.units
    matrix, conditions, forces = bordered(subspace, normal)
    right = np.concatenate([V @ (residual / units), -conditions @ residual])
    right[-1:] += ds  # which is 0 unless there is a border
    try:
        answer = np.linalg.solve(matrix, right)  # (4.6), or with a border (4.15)
    except np.linalg.LinAlgError:  # a multiplier of exactly 1
        answer = np.linalg.lstsq(matrix, right, rcond=None)[0]
    slow, border = answer[: len(V)], answer[len(V) :]
    plain = (residual + border @ forces) / units + slow @ JV
    dp = slow @ V
    dq = plain - (V @ plain) @ V  # (4.5)
    du = subspace.conserving(dp + dq) * units  # (4.16)
    dlambda = np.zeros(subspace.x.size - du.size) if normal is None else border[-1:]
    return np.concatenate([du, dlambda])


def bordered(subspace: Subspace, normal: Array | None) -> tuple[Array, Array, Array]:
    """Return the matrix of (4.15), with the conditions on Δu and the forces that border it.

    The paper's one condition is the `normal`, and its force is F_λ. Each symmetry of the map
    adds a condition that holds the pattern in place, and a force that comes out as zero.
    """
    m, conditions, forces = len(subspace.basis), subspace.f.family, subspace.f.forces
    if normal is not None:
        conditions = np.concatenate([conditions, normal[None, :-1]])
        forces = np.concatenate([forces, subspace.sensitivity[None]])  # type: ignore[index]
    matrix = np.empty((m + len(forces),) * 2)
    matrix[:m, :m] = np.eye(m) - subspace.jacobian
    matrix[:m, m:] = -subspace.basis @ (forces / subspace.units).T
    matrix[m:, :m] = (conditions * subspace.units) @ subspace.images.T
    matrix[m:, m:] = conditions @ forces.T
    if normal is not None:
        matrix[-1, -1] += normal[-1]
    return matrix, conditions, forces


def grow(
    subspace: Subspace, residual: Array, allowed: float, normal: Array | None = None, ds: float = 0
) -> Array:
    """Return a `step` that leaves at most `allowed` units of the linearised residual.

    What a step leaves is J Δq (4.7), so Δq joins the basis until that is small enough.
    """
    while True:
        du = step(subspace, residual, normal, ds)[: residual.size]
        if not norm(subspace.add(du / subspace.units)) > allowed:
            return step(subspace, residual, normal, ds)
