"""The playground: its settings and presets, and the page that holds its scripts."""

import html
import json
import os
from typing import Any, NamedTuple
from urllib.parse import urlencode

from IPython.display import display
from matplotlib.axes import Axes

from ...coarse.paper.stepper import CoarseStepper
from ...lattices.nagumo import Nagumo
from .. import figures
from .static import asset

_SCRIPTS = "numerics", "settings", "row", "stages", "diagram", "main"
_ALT = "Five copies of a front, before and after they have run, and the average of the later ones."


class Limit(NamedTuple):
    """A setting. Its slider covers the interesting part of what may be typed."""

    label: str
    plain: str
    default: float
    low: float
    high: float
    slider: tuple[float, float, float]  # from, to and step
    whole: bool = False


class Preset(NamedTuple):
    """Settings, with what to look for."""

    name: str
    hint: str
    dx: float
    eta: float = 0.45
    horizon: float = 32
    copies: int = 5

    @property
    def query(self) -> str:
        """The part of the page's address that chooses it."""
        return urlencode({name: f"{getattr(self, name):g}" for name in LIMITS})


LIMITS = {
    "dx": Limit("spacing Δx", "The spacing", 2, 0.1, 10, (0.5, 4, 0.002)),
    "eta": Limit("threshold η", "The threshold", 0.45, 0.01, 0.99, (0.05, 0.95, 0.005)),
    "horizon": Limit("horizon T", "The horizon", 32, 0.1, 200, (1, 100, 1)),
    "copies": Limit("copies N_c", "The number of copies", 5, 1, 50, (1, 40, 1), whole=True),
}
PRESETS = [
    Preset(
        "Gliding",
        "The sites are close together: the front glides, and the copies stay evenly spread as "
        "they go round the circle.",
        1,
    ),
    Preset(
        "Lurching",
        "The front waits at each site and then hurries on: its past is a staircase, and the "
        "copies bunch up where the circle is slow.",
        2.2,
    ),
    Preset(
        "Pinned",
        "The lattice stands still, and all the copies slide to one point of the circle. The "
        "method counts those slides as motion, so its coarse speed is small but not zero.",
        3.2,
    ),
    Preset(
        "One copy",
        "A single copy sees only part of a lurch, so its speed is far from the direct run's: "
        "add copies, and watch the gap close.",
        2,
        horizon=16,
        copies=1,
    ),
    Preset(
        "The false speed",
        "The lattice is pinned, yet the stepper reports a speed: every lift spreads the copies "
        "out again, and their slide back to rest counts as motion.",
        2.6,
    ),
    Preset(
        "Period doubling",
        "Plain iteration does not settle: under “The results”, the speeds of successive steps "
        "keep jumping up and down.",
        2.934,
    ),
]


def _control(name: str, limit: Limit) -> str:
    low, high, step = limit.slider
    return (
        f'<div><label for="playground-{name}">{figures.markup(limit.label)}</label>'
        f'<input type="range" name="{name}" min="{low}" max="{high}" step="{step}" '
        f'autocomplete="off" aria-label="{limit.plain}">'
        f'<input type="text" name="{name}" id="playground-{name}" inputmode="decimal" '
        f'autocomplete="off" title="from {limit.low} to {limit.high}"></div>'
    )


def _still() -> Axes:
    """Draw one step at the default settings, for where no script can run."""
    dx, eta, horizon, copies = (limit.default for limit in LIMITS.values())
    stepper = CoarseStepper(Nagumo(dx, eta), horizon, int(copies))
    lifted = stepper.lift(stepper.front())
    evolved, cells = stepper.evolve(lifted), (stepper.y - stepper.y.mean()) / dx
    axes = figures.panel("cells from the middle", "u", "One coarse step", wide=True, xlim=(-4, 5))
    for before, after, colour in zip(lifted, evolved, figures.shades(len(lifted)), strict=True):
        axes.plot(cells, before, ":", cells, after, ".-", color=colour, lw=1)
    axes.plot([], [], ":", color=figures.GUIDE, label="lifted copies")
    axes.plot([], [], ".-", color=figures.GUIDE, lw=1, label="after they have run")
    axes.plot(cells, stepper.restrict(evolved), color=figures.TRUE, lw=2, label="restricted")
    axes.legend(loc="upper right")
    return axes


def page(still: str = "") -> str:
    """Return the playground as HTML that stands alone."""
    settings = {
        "limits": {name: limit._asdict() for name, limit in LIMITS.items()},
        "presets": [preset._asdict() for preset in PRESETS],
    }
    body = asset("playground/playground.html").format(
        settings=html.escape(json.dumps(settings)),
        presets="".join(f'<button type="button">{preset.name}</button>' for preset in PRESETS),
        controls="".join(_control(*item) for item in LIMITS.items()),
        still=still,
    )
    styles = "uplot/uPlot.min.css", "explorer.css", "playground/playground.css"
    scripts = "".join(asset(f"playground/{name}.js") for name in _SCRIPTS)
    return (
        f"<style>{''.join(map(asset, styles))}</style>{body}"
        f"<script>{asset('uplot/uPlot.iife.min.js')}</script>"
        f"<script>(() => {{{asset('plot.js')}{asset('address.js')}{scripts}}})();</script>"
    )


def playground() -> None:
    """Show the lattice and the coarse stepper, running live in the browser."""
    still = _still()
    data: dict[str, Any] = {"text/html": page(figures.image(still, _ALT))}
    if not os.environ.get("COARSESTEP_STATIC"):  # a stored notebook keeps the picture alone
        footer = "A still picture. Run the notebook for the playground."
        data |= {"image/png": figures.sheet([figures.png(still, 110)], footer), "text/plain": _ALT}
    display(data, raw=True)
