"""An explorer in the built book: every frame computed now, and drawn later by explorer.js."""

import base64
import gzip
import itertools
import json
from importlib.resources import files
from typing import Any

import numpy as np

from .. import figures
from ..memo import side_by_side
from .model import Canvas, Explorer, Frame

_GRID = 2000  # a point is stored as whole steps of this many across its axis


def asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def pack(explorer: Explorer) -> dict[str, Any]:
    """Compute every frame. Each distinct row of numbers is stored once, and frames point to it."""
    first, *others = (control.values for control in explorer.controls)

    def run(value: float) -> list[Frame]:
        return [explorer.frame(value, *rest) for rest in itertools.product(*others)]

    batches = side_by_side(run, first) if explorer.parallel else map(run, first)
    pool: dict[bytes, int] = {}
    rows: list[list[int | None]] = []

    def stored(values: Any, limits: tuple[float, float]) -> int:
        steps = np.rint((np.atleast_1d(values) - limits[0]) / (limits[1] - limits[0]) * _GRID)
        if (key := steps.tobytes()) not in pool:
            pool[key] = len(rows)
            rows.append([int(step) if step == step else None for step in steps.tolist()])
        return pool[key]

    frames: list[Any] = []
    films, notes = [], {}
    for frame in itertools.chain.from_iterable(batches):
        indices = [
            stored(part, limits)
            for panel in (explorer.panels if frame.curves else ())
            for trace in panel.traces
            for part, limits in zip(
                frame.curves.get(trace.key, ((), ())), (panel.xlim, panel.ylim), strict=True
            )
        ]
        if frame.curves and any(said := [panel.note(frame.curves) for panel in explorer.panels]):
            notes[len(frames)] = said
        frames.append([frame.html, indices])
        films.append(frame.film)
    panels = [
        panel._asdict() | {"traces": [trace._asdict() for trace in panel.traces]}
        for panel in explorer.panels
    ]
    data = {"grid": _GRID, "ink": figures.TRUE, "panels": panels, "rows": rows, "frames": frames}
    data["notes"] = notes  # by frame, for the few that have any
    return data | {"films": films} if any(films) else data


def page(explorer: Explorer) -> str:
    """Return HTML that stands alone: sliders, data, script, and a picture for want of script."""
    packed = gzip.compress(json.dumps(pack(explorer), separators=(",", ":")).encode(), mtime=0)
    default = explorer.frame(*(control.default for control in explorer.controls))
    canvas = Canvas(explorer)
    canvas.fill(default)
    pictures = "".join(
        figures.image(axes, f"{panel.title}. {explorer.alt}")
        for axes, panel in zip(canvas.axes, explorer.panels, strict=True)
    )
    sliders = ""
    for k, control in enumerate(explorer.controls):
        name, stops = f"{explorer.name}-{k}", " ".join(f"{value:g}" for value in control.values)
        names = f' data-names="{figures.markup("|".join(control.names))}"' if control.names else ""
        sliders += (
            f'<div class="cs-control"><label for="{name}">{figures.markup(control.label)} = '
            f"<output>{figures.markup(control.shown(control.default))}</output></label>"
            f'<input id="{name}" type="range" autocomplete="off" max="{len(control.values) - 1}" '
            f'value="{list(control.values).index(control.default)}" data-stops="{stops}"{names}>'
            + ('<button type="button">Play</button>' if control.play else "")
            + "</div>"
        )
    film = '<div class="cs-film"><div></div><button type="button">Pause</button></div>'
    return (
        f"<style>{asset('uplot/uPlot.min.css')}{asset('explorer.css')}</style>"
        f'<div class="cs-explorer" id="explorer-{explorer.name}">'
        f'<div class="cs-live"><div class="cs-helm">{sliders}'
        f'<p class="cs-readout" aria-live="polite"></p></div>{film if default.film else ""}'
        f'<div class="cs-plots" role="img" aria-label="{figures.markup(explorer.alt)}"></div>'
        f'</div><div class="cs-still">{default.film}{pictures}'
        f"<p>Shown for {figures.markup(explorer.defaults)}. {default.html}</p></div>"
        f'<script type="application/gzip">{base64.b64encode(packed).decode()}</script></div>'
        f"<script>{asset('uplot/uPlot.iife.min.js')}</script>"
        f"<script>{asset('plot.js')}{asset('address.js')}{asset('explorer.js')}</script>"
    )
