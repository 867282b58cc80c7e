"""Checks of arguments. Each returns its value in the type that the package computes with."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

MAX_SITES = 10**7
MAX_VALUES = 10**8  # sites times copies: 800 MB an array
MAX_STEPS = 10**9
MAX_WORK = 10**14  # values times steps: about a day of the compiled kernel


def _scalar(name: str, value: Any, allowed: str) -> Any:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    # The abstract class is slow to ask, so it comes last.
    if isinstance(value, bool) or not isinstance(value, (float, int, numbers.Real)):
        raise TypeError(f"{name} must be {allowed}, not {value!r}")
    return value


def real(
    name: str,
    value: Any,
    low: float = -math.inf,
    high: float = math.inf,
    allowed: str = "a finite number",
) -> float:
    """Return `value` as a float that lies strictly between `low` and `high`."""
    value = _scalar(name, value, allowed)
    if not low < value < high:
        raise ValueError(f"{name} must be {allowed}, not {value}")
    return float(value)


def positive(name: str, value: Any) -> float:
    """Return `value` as a finite float above zero."""
    return real(name, value, 0.0, allowed="a finite number above 0")


def fraction(name: str, value: Any) -> float:
    """Return `value` as a float strictly between 0 and 1."""
    return real(name, value, 0.0, 1.0, "a number strictly between 0 and 1")


def count(name: str, value: Any, least: int, most: int) -> int:
    """Return `value` as an integer from `least` to `most`."""
    allowed = f"a whole number from {least} to {most:,}"
    value = _scalar(name, value, allowed)
    if not least <= value <= most or value != int(value):
        raise ValueError(f"{name} must be {allowed}, not {value}")
    return int(value)


def function(name: str, value: Any, call: str) -> None:
    """Refuse a `value` that cannot be called."""
    if not callable(value):
        raise TypeError(f"{name} must be a function {call}, not {value!r:.80}")


def array(name: str, value: ArrayLike, length: int | None = None) -> Array:
    """Return `value` as a finite float64 array, with `length` entries on its last axis."""
    try:
        given = np.asarray(value)
        if given.dtype.kind not in "biufO":
            raise TypeError
        result = given.astype(float, copy=False)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be an array of real numbers, not {value!r:.80}") from None
    if length is not None and result.shape[-1:] != (length,):
        raise ValueError(
            f"{name} must have {length} values on its last axis, but has shape {result.shape}"
        )
    if np.count_nonzero(np.isfinite(result)) < result.size:  # `all` takes three times as long
        raise ValueError(f"{name} must be finite, but holds NaN or infinity")
    return result


def shaped(name: str, value: ArrayLike, shape: tuple[int, ...], length: int | None = None) -> Array:
    """Return `value` as a finite float64 array of exactly this shape."""
    result = array(name, value, length)
    if result.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, but has shape {result.shape}")
    return result


def time_steps(duration: Any, dt: float, values: int) -> tuple[int, float]:
    """Divide `duration` into equal steps no longer than `dt`: their number and length."""
    duration = real("duration", duration, -math.ulp(0.0), allowed="a finite number, 0 or above")
    exact = duration / dt
    if exact > MAX_STEPS or exact * values > MAX_WORK:
        raise ValueError(
            f"a duration of {duration:g} at dt={dt:g} takes {exact:.3g} steps of {values:,} "
            f"values; the limits are {MAX_STEPS:.0e} steps and {MAX_WORK:.0e} steps times values"
        )
    steps = math.ceil(exact * (1 - 1e-12))  # a rounding error must not add a step
    return steps, duration / steps if steps else dt
