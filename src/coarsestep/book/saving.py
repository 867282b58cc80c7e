"""Files made from a figure's panels: one drawing of them all, or a table of their numbers."""

import csv
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure

_COLUMNS = "panel", "curve", "x", "y", "piece", "shade", "x axis", "y axis"


def columns(count: int) -> int:
    """Return how many of `count` panels go into a row."""
    return count if count <= 3 else math.ceil(count / 2)


class _Placed(Artist):
    """A panel's own figure, drawn inside another with its `corner` so many inches in."""

    def __init__(self, panel: Any, corner: tuple[float, float]) -> None:
        super().__init__()
        self.panel, self.corner = panel, corner
        panel.draw_without_rendering()  # lays it out
        for mesh in panel.findobj(QuadMesh):  # a raster would be placed for the panel alone
            mesh.set(rasterized=False, edgecolor="face")

    def draw(self, renderer: Any) -> None:
        panel, box = self.panel, self.panel.bbox_inches
        dpi, engine, points = panel.dpi, panel.get_layout_engine(), box.get_points().copy()
        try:
            panel.set(dpi=self.figure.dpi, layout_engine="none")
            box.set_points(points + self.corner)
            panel.draw(renderer)
        finally:
            box.set_points(points)
            panel.set(dpi=dpi, layout_engine=engine)


def drawing(panels: Sequence[Axes], path: Path) -> None:
    """Write the panels in rows, in the format that the name of `path` asks for."""
    tiles: list[Any] = list(dict.fromkeys(axes.figure for axes in panels))
    across = columns(len(tiles))
    rows = [tiles[k : k + across] for k in range(0, len(tiles), across)]
    widths = [sum(tile.get_figwidth() for tile in row) for row in rows]
    heights = [max(tile.get_figheight() for tile in row) for row in rows]
    whole, top = Figure(figsize=(max(widths), sum(heights))), sum(heights)
    for row, width, height in zip(rows, widths, heights, strict=True):
        left = (max(widths) - width) / 2
        for tile in row:
            whole.add_artist(_Placed(tile, (left, top - tile.get_figheight())))
            left += tile.get_figwidth()
        top -= height
    with mpl.rc_context({"pdf.fonttype": 42}):  # text that can be selected and edited
        whole.savefig(path, dpi=300)


def _numbers(axes: Axes) -> Iterator[tuple[Any, ...]]:
    """Yield the points of the named curves, and the shades of an image."""
    for line in axes.lines:
        # On a diagram without axes, a label's coordinates would mean nothing.
        name = line.get_gid() or (axes.axison and line.get_label())
        if not name or str(name).startswith("_"):
            continue
        points = np.array(line.get_xydata())
        if line.get_transform() is axes.get_yaxis_transform():  # a level, from side to side
            points[:, 0] = axes.get_xlim()
        drawn = np.isfinite(points).all(axis=1)
        pieces = np.cumsum(np.diff(drawn.astype(int), prepend=0) > 0)
        for (x, y), piece in zip(points[drawn].tolist(), pieces[drawn], strict=True):
            yield name, x, y, piece, ""
    for image in axes.images:
        shades, (left, right, bottom, top) = np.asarray(image.get_array()), image.get_extent()
        xs = np.linspace(left, right, 2 * shades.shape[1] + 1)[1::2].tolist()
        ys = np.linspace(bottom, top, 2 * shades.shape[0] + 1)[1::2].tolist()
        for (row, column), shade in np.ndenumerate(shades):
            yield image.get_label(), xs[column], ys[row], 1, float(shade)


def table(panels: Sequence[Axes], path: Path) -> None:
    """Write the plotted numbers in full. A curve's `piece` goes up by one after each gap in it."""
    rows = [
        (axes.get_gid() or axes.get_title("left"), *row, axes.get_xlabel(), axes.get_ylabel())
        for axes in panels
        for row in _numbers(axes)
    ]
    if not rows:
        raise ValueError(f"this figure has no named curve to write to {str(path)!r}")
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([_COLUMNS, *rows])
