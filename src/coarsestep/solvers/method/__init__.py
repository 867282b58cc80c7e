"""RPM and pseudo-arclength continuation, as in Chapter 4 of the book, whose equations it cites.

Nothing here imports a safeguard or locates a bifurcation. What is known of the map arrives in
two records, `BlackBox` and `Metric`, which the safeguards fill in. When either changes, they ask
the `Path` to measure its point anew.
"""

# ruff: noqa: F401
from . import multipliers, rpm
from .arclength import Arc, Event, Metric, Point
from .blackbox import DEFAULT_TOL, BlackBox, Rejected, Stalled
from .corrector import Corrector, sensitivity
from .iteration import Iteration
from .path import Path
from .shooting import Legs, Shooting, Timeline
from .subspace import CUT_ABOVE, LARGEST, Spectrum, Subspace
