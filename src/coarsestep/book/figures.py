"""The book's look: colours, panels, captions and tables, and plots that chapters share."""

import base64
import html
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..checks import Array
from ..coarse.front import CoarseBranch
from . import studies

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


def shades(count: int) -> list[str]:
    """Return colours for an ordered family, such as copies or horizons, from light to dark."""
    return [mpl.colors.to_hex(mpl.colormaps["viridis"](s)) for s in np.linspace(0.85, 0.1, count)]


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


def png(axes: Axes, dpi: int = 170) -> bytes:
    """Render a panel."""
    buffer = io.BytesIO()
    figure: Any = axes.figure
    figure.savefig(buffer, format="png", dpi=dpi, facecolor="white")
    return buffer.getvalue()


def markup(text: str) -> str:
    """Return plain text as HTML, with the subscripts of N_c and u_x lowered."""
    return html.escape(text).replace("N_c", "N<sub>c</sub>").replace("u_x", "u<sub>x</sub>")


def image(axes: Axes, alt: str) -> str:
    """Return a panel as an HTML image."""
    figure: Any = axes.figure
    width, height = (round(96 * inches) for inches in figure.get_size_inches())
    return (
        f'<img class="dark-light" alt="{html.escape(alt)}" width="{width}" '
        f'height="{height}" style="max-width:100%;height:auto" '
        f'src="data:image/png;base64,{base64.b64encode(png(axes)).decode()}">'
    )


def show(panels: dict[Axes, str], name: str, caption: str) -> None:
    """Display `panels`, each with its alt text, over a caption that starts with `name`."""
    images = "".join(image(axes, alt) for axes, alt in panels.items())
    text = f"<figcaption><p><strong>{markup(name)}.</strong> {markup(caption)}</p></figcaption>"
    figure = f'<figure class="cs-figure"><div>{images}</div>{text}</figure>'
    # A stored notebook keeps the caption without the images, for nbval to compare.
    display({"text/html": figure, "text/plain": f"{name}. {caption}"}, raw=True)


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
    touching = np.convolve(unstable, [1, 1, 1], "same") > 0  # so that the two parts meet
    return np.where(unstable, np.nan, branch.speed), np.where(touching, branch.speed, np.nan)


def draw_branch(axes: Axes, branch: CoarseBranch, label: str = "coarse speed") -> None:
    """Draw a coarse branch, with its unstable parts dashed."""
    stable, unstable = by_stability(branch)
    axes.plot(branch.parameter, stable, color=COARSE, label=label)
    if not branch.stable.all():
        axes.plot(branch.parameter, unstable, color=UNSTABLE, ls=(0, (3, 1)), label="unstable")
