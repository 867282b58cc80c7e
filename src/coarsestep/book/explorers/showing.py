"""Show an explorer in the way that suits where the notebook runs."""

import base64
import os

from IPython.display import display

from .. import figures, frontend
from .live import Live
from .model import Explorer
from .static import page

_FOOTER = "A still picture. Run the notebook for its sliders."
# A widget dies with its kernel, and JupyterLab then shows an error in its place, or sliders that
# do nothing. This style swaps either for the next output, which is otherwise out of sight.
_DEAD = (
    ".jp-OutputArea-child:has(+ * .cs-rerun)"
    ":not(:has(.jp-RenderedImage, .cs-readout:not(.jupyter-widgets-disconnected)))"
)
_SWAP = (
    f"{_DEAD}, .jp-OutputArea-child:has(.cs-rerun):not({_DEAD} + *) {{ display: none }}"
    f"{_DEAD} + * .cs-rerun {{ display: block !important }}"
)
_shown: dict[str, tuple[str | None, list[Live]]] = {}  # by cell: its last run, and what that made


def _replace(explorer: Explorer) -> Live:
    """Make the widgets of `explorer`, and close those of this cell's earlier run."""
    request = frontend.request()
    cell = request.get("metadata", {}).get("cellId") or explorer.name  # not every client names it
    run = request.get("header", {}).get("msg_id")
    last, made = _shown.get(cell, (None, []))
    while made and (run is None or run != last):
        made.pop().close()
    made.append(Live(explorer))
    _shown[cell] = run, made
    return made[-1]


def _stand_in(explorer: Explorer, pictures: list[bytes]) -> str:
    """Return the HTML that takes the place of widgets whose kernel has gone."""
    images = "".join(
        f'<img alt="{figures.markup(f"{panel.title}. {explorer.alt}")}" width="375" '
        f'src="data:image/png;base64,{base64.b64encode(picture).decode()}">'
        for panel, picture in zip(explorer.panels, pictures, strict=False)
    )
    words = figures.markup(f"This is a still picture, for {explorer.defaults}. " if images else "")
    return (
        f'<style>{_SWAP}</style><div class="cs-rerun" style="display:none">'
        f"<p>{words}<b>Run the notebook down to this cell for the sliders.</b></p>{images}</div>"
    )


def show(explorer: Explorer) -> None:
    """Display precomputed HTML if ``COARSESTEP_STATIC`` is set, and widgets if not."""
    if os.environ.get("COARSESTEP_STATIC"):
        display({"text/html": page(explorer)}, raw=True)
    else:
        live = _replace(explorer)
        figures._remember(f"the {explorer.name} sliders", live.canvas.axes)
        # Where no kernel runs, as on GitHub, a viewer falls back on the picture.
        note = f"Run this cell for the {explorer.name} sliders."
        pictures = [image.value for image in live.images if image.value]
        still = {"image/png": figures.sheet(pictures, _FOOTER)} if pictures else {}
        display(live.view._repr_mimebundle_() | still | {"text/plain": note}, raw=True)
        display({"text/html": _stand_in(explorer, pictures)}, raw=True)
