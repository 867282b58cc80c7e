"""Show an explorer in the way that suits where the notebook runs."""

import os
from typing import Any

from IPython.core.getipython import get_ipython
from IPython.display import display

from .live import Live
from .model import Explorer
from .static import page

_shown: dict[str, tuple[str | None, list[Live]]] = {}  # by cell: its last run, and what that made


def _request() -> dict[str, Any]:
    """Return the message with which the front end ran this cell, if there is one."""
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel.get_parent() if kernel else {}


def _replace(explorer: Explorer) -> Live:
    """Make the widgets of `explorer`, and close those of this cell's earlier run."""
    request = _request()
    cell = request.get("metadata", {}).get("cellId") or explorer.name  # not every client names it
    run = request.get("header", {}).get("msg_id")
    last, made = _shown.get(cell, (None, []))
    while made and (run is None or run != last):
        made.pop().close()
    made.append(Live(explorer))
    _shown[cell] = run, made
    return made[-1]


def show(explorer: Explorer) -> None:
    """Display precomputed HTML if ``COARSESTEP_STATIC`` is set, and widgets if not."""
    if os.environ.get("COARSESTEP_STATIC"):
        display({"text/html": page(explorer)}, raw=True)
    else:
        bundle = _replace(explorer).view._repr_mimebundle_()
        display(
            bundle | {"text/plain": f"Run this cell for the {explorer.name} sliders."}, raw=True
        )
