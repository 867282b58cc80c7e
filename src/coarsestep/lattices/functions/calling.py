"""Apply a user's function along a row of sites, in Python, and just outside its range."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...checks import Array
from ..ends import Ends, columns, heights, stepping

_OVERSHOOT = 0.1  # of the front's height: about the most that a Fourier series overshoots a step


class ComplexRate(TypeError):
    """The user's function returned complex numbers."""


def _real(rates: Any) -> Any:
    if np.iscomplexobj(rates):
        raise ComplexRate(
            "the kinetics or rate must be real, but returned complex numbers: give Lattice the "
            "real and imaginary parts as two fields"
        )
    return rates


def one_field(call: Callable[..., Any], u: list[Array], by_site: bool) -> Array:
    """Return ``call(*u)`` for the neighbours `u`, whole or else one site at a time."""
    if by_site:
        return np.vectorize(lambda *site: _real(call(*site)), otypes=[float])(*u)
    return np.zeros_like(u[0]) + _real(call(*u))


def several_fields(call: Callable[..., Any], u: list[Array], by_site: bool) -> Array:
    """Do as `one_field`, with each neighbour a vector of fields."""
    out, fields = np.empty_like(u[0]), u[0].shape[-2]
    if by_site:
        rows, *u = (np.moveaxis(v, -2, -1) for v in (out, *u))
        for index in np.ndindex(rows.shape[:-1]):
            rows[index] = _real(np.reshape(call(*(v[index] for v in u)), fields))
        return out
    # As objects, the fields are the only axis in sight: a sum over them leaves the sites apart.
    vectors = [np.fromiter(np.moveaxis(v, -2, 0), object) for v in u]
    for k, rate in zip(range(fields), call(*vectors), strict=True):
        if np.shape(rate) not in ((), vectors[0][k].shape):
            raise ValueError(f"it returned a rate of shape {np.shape(rate)}")
        out[..., k, :] = _real(rate)
    return out


def extended(function: Callable[[Array], Array], u: Array, ends: Ends, name: str) -> Array:
    """Return ``function(u)``, continued a little way past the ends if it is undefined there.

    Solvers overshoot the ends, where a table stops. An odd reflection keeps the value and slope.
    """
    failure = None
    try:
        rates = function(u)
        if not np.isnan(rates.sum()):
            return rates
    except (ValueError, ArithmeticError, ComplexRate) as error:
        failure = error
    both = columns(ends)
    inside = np.where(stepping(ends)[..., None], u.clip(both.min(axis=0), both.max(axis=0)), u)
    overshoot = (abs(u - inside) / heights(ends)).max()
    if 0 < overshoot <= _OVERSHOOT:
        reflected = 2 * function(inside) - function(2 * inside - u)
        return reflected if failure else np.where(np.isnan(rates), reflected, rates)
    if not failure:
        return rates
    if overshoot and not isinstance(failure, ComplexRate):
        raise ValueError(
            f"{name} must be defined for states from {u.min():.3g} to {u.max():.3g}, well outside "
            f"the ends {ends}, but raised {failure!r}: widen its range, or let it extrapolate"
        ) from failure
    raise failure
