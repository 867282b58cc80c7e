"""A bifurcation diagram in one call. Matplotlib is imported only when one is drawn."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from . import checks
from .checks import Array
from .solvers.branch import Branch

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
STABLE, UNSTABLE, UNKNOWN = "#0072B2", "#D55E00", "#8a8a8a"

_LINES: dict[str, dict[str, Any]] = {
    "stable": {"color": STABLE},
    "unstable": {"color": UNSTABLE, "linestyle": (0, (3, 1))},
    "stability unknown": {"color": UNKNOWN, "linestyle": ":"},
}
_MARKED: dict[str, Any] = {"color": "#222222", "mfc": "white", "zorder": 3}
_MARKS = {
    "fold": ("o", "fold"),
    "branch": ("s", "branch point"),
    "flip": ("v", "flip"),
    "hopf": ("D", "Hopf point"),
}


def _heights(branch: Branch, measure: Callable[[Array], float] | None) -> tuple[Array, str]:
    """Return the height of each point, and the name of that quantity."""
    if measure is not None:
        checks.function("measure", measure, "measure(state)")
        heights = checks.array("the result of measure", [measure(u.copy()) for u in branch.states])
        if heights.size != len(branch):
            raise ValueError(f"measure must return one number, not shape {heights.shape[1:]}")
        return heights.ravel(), "measure of the state"
    if (speed := getattr(branch, "speed", None)) is not None:
        return speed, "speed"
    flat = branch.states.reshape(len(branch), -1)
    if flat.shape[1] == 1:
        return flat[:, 0], "state"
    return np.linalg.norm(flat, axis=1), "norm of the state"


def _lines(branch: Branch, heights: Array) -> dict[str, Array]:
    """Return the rows λ and height of the line for each stability, with NaN across its gaps.

    A bifurcation has no stability of its own, so a stretch takes that of its other end.
    """
    known = np.array([m.size > 0 for m in branch.multipliers])
    known[[index for _, index, _ in branch._crossings()]] = False
    either, unstable = (a[:-1] | a[1:] for a in (known, known & ~branch.stable))
    points, lines = np.array([branch.parameter, heights]), {}
    for label, drawn in zip(_LINES, (either & ~unstable, unstable, ~either), strict=True):
        runs = np.flatnonzero(np.diff(drawn, prepend=False, append=False)).reshape(-1, 2)
        parts = [part for a, b in runs for part in (points[:, a : b + 1], [[np.nan], [np.nan]])]
        lines[label] = np.hstack([points[:, :0], *parts[:-1]])
    return lines


def plot_branch(
    branch: Branch,
    measure: Callable[[Array], float] | None = None,
    ax: "Axes | None" = None,
    *,
    label: str | None = None,
    color: Any = None,
) -> "Axes":
    """Draw a branch, solid where it is stable and dashed where not, and mark its bifurcations.

    Parameters
    ----------
    branch : Branch
        A result of `continue_branch` or `coarse_branch`.
    measure : callable, optional
        ``measure(state)`` is the number to plot against λ. The default is the speed of a coarse
        branch, and otherwise the one unknown, or the norm of several.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Its own axis labels are kept, and its legend is left to you unless there
        is a `label`. The default is a new figure, with a legend.
    label : str, optional
        The branch's name in the legend, to tell it from others on the same axes. What dashes
        and marks mean is listed only once.
    color : Matplotlib colour, optional
        The colour of the whole branch. With a `label`, the default is the axes' next colour.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> branch = cs.continue_branch(lambda u, r: r * u * (1 - u), [0.7], 3.5, 0.5)
    >>> cs.plot_branch(branch).get_legend_handles_labels()[1]
    ['stable', 'unstable', 'branch point', 'flip']
    """
    if not isinstance(branch, Branch):
        raise TypeError(f"branch must be a result of a continuation, not {branch!r:.80}")
    if ax is not None and not hasattr(ax, "plot"):
        raise TypeError(f"ax must be Matplotlib axes, not {ax!r:.80}")
    heights, name = _heights(branch, measure)
    axes = _new_axes() if ax is None else ax

    def entry(key: str) -> str:
        """A legend leaves out what begins with an underscore."""
        return "_" * (key in axes.get_legend_handles_labels()[1]) + key

    lines = {key: line for key, line in _lines(branch, heights).items() if line.size}
    for k, (key, line) in enumerate(lines.items()):
        style = _LINES[key] | ({} if color is None and label is None else {"color": color})
        (drawn,) = axes.plot(*line, label=entry(key) if label is None else "_" * k + label, **style)
        color = color if label is None else drawn.get_color()
        if label is not None and key != "stable":  # the dashes belong to no one branch
            axes.plot([], [], label=entry(key), **{**_LINES[key], "color": UNKNOWN})
    for kind, (marker, key) in _MARKS.items():
        if at := [index for other, index, _ in branch._crossings() if other == kind]:
            axes.plot(branch.parameter[at], heights[at], marker, label=entry(key), **_MARKED)
    axes.set(
        xlabel=axes.get_xlabel() or getattr(branch, "_name", "parameter"),
        ylabel=axes.get_ylabel() or name,
    )
    if (ax is None or label is not None) and len(branch) > 1:
        axes.legend()
    return axes


def _new_axes() -> "Axes":
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plot_branch needs Matplotlib: pip install matplotlib") from error
    return pyplot.subplots(layout="constrained")[1]
