"""The book's look: colours, panels, captions and tables, and plots that chapters share."""

import base64
import html
import io
import math
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont
from PIL import Image, ImageDraw, ImageFont

from ..checks import Array
from ..coarse.front import CoarseBranch
from ..plotting import _LINES, _lines
from . import frontend, saving, studies

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
TRUE = "#222222"  # the lattice itself
COARSE = "#0072B2"
UNSTABLE = "#D55E00"  # saddles, and unstable parts of a branch
NODE = "#009E73"
PADE_A = "#E69F00"
PADE_B = "#CC79A7"
GUIDE = "#8a8a8a"  # the continuum, Δx/T and other lines to compare with
CIRCLE = "#882E9E"  # the stepper that pins; the palette's last blue is too near COARSE

DX = "spacing Δx"

_THIRD = 2.7  # inches: three panels of this width fill a row of the page
_INK = 0.38  # the brightest that a label may be, to be read on white
_NOTEBOOK_DPI = 144  # sharp on a fine screen, and all notebooks together stay small

STYLE: dict[Any, Any] = {
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": mpl.cycler(color=[COARSE]),  # type: ignore[attr-defined]
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
}
mpl.rcParams.update(STYLE)
_shown: dict[str, list[Axes]] = {}  # by their names, the latest last
frontend.keep_solutions_shut()  # here, since every chapter imports this module


def shades(count: int) -> list[str]:
    """Return colours for an ordered family, such as copies or horizons, from light to dark."""
    return [mpl.colors.to_hex(mpl.colormaps["viridis"](s)) for s in np.linspace(0.72, 0.05, count)]


def panel(
    xlabel: str, ylabel: str, title: str = "", *, wide: bool = False, **settings: Any
) -> Axes:
    """Return labelled axes in a figure of their own, so that panels can stack on a phone."""
    figure = Figure(figsize=(4.9, 3.3) if wide else (3.9, 3.1), layout="constrained")
    return figure.add_subplot(xlabel=xlabel, ylabel=ylabel, title=title, **settings)


def legend_below(axes: Axes, columns: int = 3) -> None:
    """Put a panel's legend under it, where it covers no curve."""
    figure: Any = axes.figure
    figure.set_figheight(figure.get_figheight() + 0.4)
    figure.legend(loc="outside lower center", ncols=columns, columnspacing=1)


def label(
    axes: Axes,
    text: str,
    colour: str,
    at: tuple[float, float],
    point: tuple[float, float] | None = None,
    **style: Any,
) -> None:
    """Write a curve's name at `at`, in its colour, with a thin line to `point` if one is given."""
    line = {"arrowstyle": "-", "color": colour, "lw": 0.7, "shrinkB": 2} if point else None
    rgb = np.array(mpl.colors.to_rgb(colour))
    ink = mpl.colors.to_hex(rgb * _INK / max(_INK, rgb @ (0.21, 0.72, 0.07)))  # by its brightness
    axes.annotate(text, point or at, at, color=ink, arrowprops=line, **style)


def arrow(axes: Axes, tail: Any, head: Any, colour: str = TRUE, **style: Any) -> None:
    """Draw an arrow between two points of a panel."""
    props = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0} | style
    axes.annotate("", tuple(head), tuple(tail), arrowprops=props)


def png(axes: Axes, dpi: int = 170) -> bytes:
    """Render a panel."""
    buffer = io.BytesIO()
    figure: Any = axes.figure
    figure.savefig(buffer, format="png", dpi=dpi, facecolor="white")
    return buffer.getvalue()


def markup(text: str) -> str:
    """Return plain text as HTML, with subscripts lowered, and words in backticks set as code."""
    text = re.sub("`(.+?)`", r"<code>\1</code>", html.escape(text))
    return text.replace("N_c", "N<sub>c</sub>").replace("u_x", "u<sub>x</sub>")


def image(axes: Axes, alt: str) -> str:
    """Return a panel as an HTML image."""
    figure: Any = axes.figure
    width, height = (round(96 * inches) for inches in figure.get_size_inches())
    return (
        f'<img class="dark-light" alt="{html.escape(alt)}" width="{width}" '
        f'height="{height}" style="max-width:100%;height:auto" '
        f'src="data:image/png;base64,{base64.b64encode(png(axes)).decode()}">'
    )


def sheet(pictures: Sequence[bytes], footer: str = "") -> bytes:
    """Set rendered panels side by side in one picture, over a `footer`. Four make two rows."""
    tiles = [Image.open(io.BytesIO(picture)) for picture in pictures]
    columns = saving.columns(len(tiles))
    width, height = (max(sizes) for sizes in zip(*(tile.size for tile in tiles), strict=True))
    bottom = height * math.ceil(len(tiles) / columns)
    whole = Image.new("RGB", (width * columns, bottom + 36 * bool(footer)), "white")
    for k, tile in enumerate(tiles):
        whole.paste(tile, (k % columns * width, k // columns * height))
    font = ImageFont.truetype(findfont("DejaVu Sans"), 16)
    ImageDraw.Draw(whole).text((10, bottom + 8), footer, fill=TRUE, font=font)
    buffer = io.BytesIO()
    whole.save(buffer, format="png", compress_level=1)
    return buffer.getvalue()


def _remember(name: str, panels: Iterable[Axes]) -> None:
    _shown.pop(name, None)
    _shown[name] = list(panels)


def show(panels: dict[Axes, str], name: str, caption: str) -> None:
    """Display `panels`, each with its alt text, over a caption that starts with `name`.

    A page of the book gets one image for each panel, so that they stack on a phone. A notebook
    gets one picture and a Markdown caption, which every viewer shows.
    """
    caption = " ".join(caption.split())
    _remember(name, panels)
    if len(panels) == 3:
        for axes in panels:
            axes.figure.set_figwidth(_THIRD)  # type: ignore[union-attr]
    if os.environ.get("COARSESTEP_STATIC"):
        images = "".join(image(axes, alt) for axes, alt in panels.items())
        text = f"<figcaption><p><strong>{markup(name)}.</strong> {markup(caption)}</p></figcaption>"
        figure = f'<figure class="cs-figure"><div>{images}</div>{text}</figure>'
        display({"text/html": figure}, raw=True)
        return
    if panels:
        picture = sheet([png(axes, _NOTEBOOK_DPI) for axes in panels])
        width = round(Image.open(io.BytesIO(picture)).width * 96 / _NOTEBOOK_DPI)
        data = {"image/png": picture, "text/plain": " ".join(panels.values())}
        display(data, metadata={"image/png": {"width": width}}, raw=True)
    say(f"**{name}.** " + caption.replace("*", r"\*"))


def save(path: str | Path, figure: str | Iterable[Axes] | None = None) -> None:
    """Write a figure as one ``.pdf``, ``.svg`` or ``.png``, or its numbers as a ``.csv``.

    `figure` is some words from the bold start of its caption, such as ``"Fig. 5b"``, or else its
    panels. Without it, the figure that was shown last is saved. An explorer is saved as its
    sliders now stand.
    """
    if figure is None or isinstance(figure, str):
        names = [name for name in _shown if figure in name] if figure else list(_shown)[-1:]
        names = [figure] if figure and figure in _shown else names
        if len(names) != 1:
            raise ValueError(
                f"figure must name one of the figures shown so far, {list(_shown)}, not {figure!r}"
            )
        figure = _shown[names[0]]
    path = Path(path)
    if path.suffix not in (".pdf", ".svg", ".png", ".csv"):
        raise ValueError(f"path must end in .pdf, .svg, .png or .csv, not {str(path)!r}")
    (saving.table if path.suffix == ".csv" else saving.drawing)(list(figure), path)


def say(text: str) -> None:
    """Display Markdown that quotes a result. It is stored with the notebook, and compared."""
    display({"text/markdown": " ".join(text.split())}, raw=True)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Display a table, with a plain-text twin for nbval to compare."""
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    plain = "\n".join("  ".join(map(str.rjust, line, widths)) for line in lines)
    # A cell that lists several things stacks them, to keep the table narrow.
    lines = [[re.sub(r"(?<=\S{8}), ", "\n", cell) for cell in line] for line in lines]
    head, *body = (
        "<tr>" + "".join(f"<{tag}>{markup(cell)}</{tag}>" for cell in line) + "</tr>"
        for line, tag in zip(lines, ["th"] + ["td"] * (len(lines) - 1), strict=True)
    )
    rich = f'<table class="cs-table"><thead>{head}</thead><tbody>{"".join(body)}</tbody></table>'
    display({"text/html": rich, "text/plain": plain}, raw=True)


def speed_panel(title: str = "", *, wide: bool = False, **settings: Any) -> Axes:
    """Return a panel of speed against Δx, with the lattice's true speed already on it."""
    settings = {"xlim": (1, 3.5), "ylim": (-0.003, 0.11)} | settings
    axes = panel(DX, "speed", title, wide=wide, **settings)
    axes.plot(*studies.true_curve(settings["xlim"][1]), color=TRUE, lw=1.2, label="true speed")
    return axes


def by_stability(branch: CoarseBranch) -> tuple[Array, Array]:
    """Return the speed twice: with NaN off the stable parts, and with NaN off the unstable."""
    unstable = ~branch.stable
    unstable[[index for _, index, _ in branch._crossings()]] = False  # rounding would decide these
    touching = np.convolve(unstable, [1, 1, 1], "same") > 0  # so that the two parts meet
    return np.where(unstable, np.nan, branch.speed), np.where(touching, branch.speed, np.nan)


def draw_branch(axes: Axes, branch: CoarseBranch, label: str = "coarse speed") -> None:
    """Draw a coarse branch, as `plot_branch` does but with no marks."""
    for name, line in _lines(branch, branch.speed).items():
        if line.size:
            axes.plot(*line, label=label if name == "stable" else name, **_LINES[name])
