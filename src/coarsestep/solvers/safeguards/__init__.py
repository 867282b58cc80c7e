"""What we learn about a user's map: its noise, its units, its totals and its symmetries.

There are two ways in. `Solver` learns on the way to a first fixed point, and `Monitor` goes on
learning along a branch. Both write what they find into the method's `BlackBox` and `Metric`.
`Monitor` also asks the `Path` to measure its point anew, and a `Record` to withhold multipliers.
`loose` sets the differences of subspaces of its own, and `Cutter` may start the path on `Legs`.
"""

# ruff: noqa: F401
from . import loose
from .monitor import Monitor, first_scales, metric_of
from .roughness import DISAGREE, remedy
from .scales import Scales
from .start import Solver
from .steepness import Cutter
