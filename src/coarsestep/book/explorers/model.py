"""What an explorer is: controls, fixed panels, and a function that fills them."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.text import Text

from ...checks import Array
from ...errors import ConvergenceError
from .. import figures

Mark = Literal["line", "thin", "dash", "dots", "small", "rings", "squares"]

_SHORT = 14  # letters: three such labels fit side by side under a panel
_BETWEEN = 50  # places at which a segment is looked for in a panel
_MARKS: dict[Mark, dict[str, Any]] = {
    "line": {},
    "thin": {"lw": 0.8},
    "dash": {"ls": "--"},
    "dots": {"ls": "", "marker": "o", "ms": 6},
    "small": {"ls": "", "marker": "o", "ms": 3},
    "rings": {"ls": "", "marker": "o", "ms": 8, "mfc": "none", "mew": 1.6},
    "squares": {"ls": "", "marker": "s", "ms": 5, "mfc": "none"},
}


class Control(NamedTuple):
    """A slider. It stops at `values` in the book, and at `live` values, if any, in a kernel."""

    label: str
    values: Sequence[float]
    default: float
    live: Sequence[float] = ()
    play: bool = False
    slow: bool = False  # a new value may take seconds, so a kernel waits for the drag to end
    names: Sequence[str] = ()  # to show for the values 0, 1, 2, …

    def shown(self, value: float) -> str:
        """Return a value as the reader sees it."""
        return self.names[int(value)] if self.names else f"{value:g}"

    def starting_at(self, value: float) -> "Control":
        """Return this slider set to a chapter's own `value`, which becomes a stop if it is none."""
        live = sorted({*self.live, value}) if self.live else ()
        return self._replace(values=sorted({*self.values, value}), default=value, live=live)


class Trace(NamedTuple):
    """One curve or set of points. An empty label keeps it out of the legend."""

    key: str
    label: str
    colour: str
    mark: Mark = "line"


class Panel(NamedTuple):
    """A plot whose axes never move."""

    title: str
    xlabel: str
    ylabel: str
    xlim: tuple[float, float]
    ylim: tuple[float, float]
    traces: Sequence[Trace]
    square: bool = False
    ticks: Sequence[tuple[float, str]] = ()  # places and names on both axes, for a warped scale

    def note(self, curves: dict[str, tuple[Any, Any]]) -> str:
        """Say why the panel lacks a curve, or is empty but for its guides. Usually this is ""."""
        empty = True
        for key, label, colour, mark in self.traces:
            x, y = np.broadcast_arrays(*np.atleast_1d(*curves.get(key, ((), ()))))
            if colour == figures.GUIDE or not np.isfinite(x + y).any():
                continue
            joined = mark in ("line", "thin", "dash")
            if joined and not self._holds(x, y):  # it may still cross between two of its points
                x, y = (np.linspace(part[:-1], part[1:], _BETWEEN).ravel() for part in (x, y))
            if self._holds(x, y):
                empty = False
            elif joined and (y := y[(x >= self.xlim[0]) & (x <= self.xlim[1])]).size:
                side = "above" if y.min() > self.ylim[1] else "below"
                side = "outside" if y.min() < self.ylim[0] < y.max() else side
                name = f"{label} curve".strip()
                reach = f"between {y.min():.2g} and {y.max():.2g}".replace("-", "−")
                return f"At these settings the {name} lies {side} this panel, {reach}."
        return "At these settings nothing falls within this panel." if empty else ""

    def _holds(self, x: Array, y: Array) -> bool:
        (left, right), (low, high) = self.xlim, self.ylim
        return bool(((x >= left) & (x <= right) & (y >= low) & (y <= high)).any())


class Frame(NamedTuple):
    """The (x, y) of each trace by its key, and a sentence. With no curves, only the sentence."""

    curves: dict[str, tuple[Any, Any]]
    text: str
    film: str = ""  # an SVG that animates itself, shown beside the sliders

    @property
    def html(self) -> str:
        """The sentence as HTML."""
        return figures.markup(self.text)


def apart(rows: Array) -> Array:
    """Join rows into one curve, with a gap after each."""
    return np.column_stack([rows, np.full(len(rows), np.nan)]).ravel()


@dataclass(frozen=True)
class Explorer:
    """`compute` takes a value of each control, in order, and returns their frame."""

    name: str
    alt: str
    controls: Sequence[Control]
    panels: Sequence[Panel]
    compute: Callable[..., Frame]
    parallel: bool = False  # the frames are worth the start of worker processes

    def __post_init__(self) -> None:
        for control in self.controls:
            if control.default not in control.values:
                raise ValueError(
                    f"the default of {control.label!r} must be one of its values, but is "
                    f"{control.default}: `starting_at` makes it one"
                )

    @property
    def defaults(self) -> str:
        """The sliders' first values, in words."""
        return ", ".join(f"{c.label} = {c.shown(c.default)}" for c in self.controls)

    def frame(self, *values: float) -> Frame:
        """Compute a frame, or one that says why there is none."""
        try:
            return self.compute(*values)
        except (ConvergenceError, ValueError) as error:
            return Frame({}, f"There is no picture for these values, because {error}")


class Canvas:
    """An explorer's panels in Matplotlib: laid out once, and refilled for each frame."""

    def __init__(self, explorer: Explorer) -> None:
        self.axes: list[Axes] = []
        self.lines: list[tuple[str, Line2D]] = []
        self.notes: list[tuple[Panel, Text]] = []
        for panel in explorer.panels:
            axes = figures.panel(*panel[1:3], panel.title, xlim=panel.xlim, ylim=panel.ylim)
            if panel.square:
                axes.set_aspect("equal")
            if panel.ticks:
                places, names = zip(*panel.ticks, strict=True)
                axes.set(xticks=places, xticklabels=names, yticks=places, yticklabels=names)
            for key, label, colour, mark in panel.traces:
                (line,) = axes.plot([], [], color=colour, label=label, **_MARKS[mark])
                self.lines.append((key, line))
            note = axes.text(0.5, 0.7, "", ha="center", va="center", transform=axes.transAxes)
            self.notes.append((panel, note))
            longest = max(len(trace.label) for trace in panel.traces)
            figures.legend_below(axes, 3 if longest <= _SHORT else 2)
            figure: Any = axes.figure
            figure.draw_without_rendering()
            figure.set_layout_engine("none")
            self.axes.append(axes)

    def fill(self, frame: Frame) -> None:
        for key, line in self.lines:
            line.set_data(*(np.atleast_1d(part) for part in frame.curves.get(key, ((), ()))))
        for panel, note in self.notes:
            note.set_text(textwrap.fill(panel.note(frame.curves), 34))
