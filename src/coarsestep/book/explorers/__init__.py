"""Pictures with sliders, each shown by one call in a notebook.

In JupyterLab the sliders are ipywidgets, and the package computes as they move. While the book
builds, the same call computes every stop of the sliders, and the page draws from that. The
`playground` is different: it computes in the page, wherever it is shown.
"""

from .branch import along
from .circle import moves
from .equation import widths
from .lattice import directions, gliding, lurching, pade, sniper
from .media import periodic
from .method import construction, copies, stages
from .play import playground
from .variants import variants

__all__ = [
    "along",
    "construction",
    "copies",
    "directions",
    "gliding",
    "lurching",
    "moves",
    "pade",
    "periodic",
    "playground",
    "sniper",
    "stages",
    "variants",
    "widths",
]
