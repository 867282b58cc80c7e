"""The figure of the recipe for a good time stepper."""

from collections.abc import Mapping

from ...checks import Array
from .. import figures
from . import Panels


def differences(distances: Array, errors: Mapping[str, Array]) -> Panels:
    """Draw the error of a difference quotient against the distance from a steady state."""
    axes = figures.panel("distance from the steady state", "relative error", wide=True)
    axes.set(xscale="log", yscale="log")
    for (name, error), colour in zip(
        errors.items(), (figures.UNSTABLE, figures.COARSE), strict=True
    ):
        axes.plot(distances, error, ".-", color=colour, label=name)
    figures.legend_below(axes)
    return {axes: "With adaptive steps the error soars near the steady state."}
