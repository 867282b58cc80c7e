"""Coarse time steppers for lattices, with RPM and continuation for any black-box map."""

from importlib.metadata import PackageNotFoundError, version

from . import _moved  # noqa: F401
from .coarse.circle import CircleStepper
from .coarse.front import coarse_branch, coarse_front
from .coarse.paper.estimators import pinning_by_extrapolation, pinning_by_insensitivity
from .coarse.paper.stepper import CoarseStepper
from .coarse.results import CircleBranch, CircleFront, CoarseBranch, CoarseFront
from .errors import ConvergenceError
from .fronts.speed import front_speed
from .fronts.standing import StandingFront, standing_fronts
from .fronts.threshold import pinning_threshold
from .lattices.custom import Lattice, ReactionDiffusion
from .lattices.nagumo import Nagumo
from .pade.models import PadeA, PadeB
from .parallel import SweepError, sweep
from .plotting import plot_branch
from .projective import projective
from .solvers.branch import Bifurcation, Branch
from .solvers.continuation import continue_branch
from .solvers.fixed import FixedPoint, fixed_point

try:
    __version__ = version(__name__)
except PackageNotFoundError:  # a source tree that was never installed
    __version__ = "0+unknown"

__all__ = [
    "Bifurcation",
    "Branch",
    "CircleBranch",
    "CircleFront",
    "CircleStepper",
    "CoarseBranch",
    "CoarseFront",
    "CoarseStepper",
    "ConvergenceError",
    "FixedPoint",
    "Lattice",
    "Nagumo",
    "PadeA",
    "PadeB",
    "ReactionDiffusion",
    "StandingFront",
    "SweepError",
    "coarse_branch",
    "coarse_front",
    "continue_branch",
    "fixed_point",
    "front_speed",
    "pinning_by_extrapolation",
    "pinning_by_insensitivity",
    "pinning_threshold",
    "plot_branch",
    "projective",
    "standing_fronts",
    "sweep",
]
