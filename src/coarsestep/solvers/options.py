"""What the user asks of any branch: its interval, its stops, its limits and its progress bar."""

from collections.abc import Iterator, Sized
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from tqdm import tqdm

from .. import checks
from .branch import Branch

ARRIVED = "reached the end of the interval"
RESUME = " To go on, repeat the call with resume=branch."
RAISING: list[str] = []  # those for whom Ctrl-C must raise, since they would keep half a branch


class BranchOptions:
    """The checked arguments of `continue_branch`, for states of this `shape`."""

    def __init__(
        self,
        shape: tuple[int, ...],
        start: float,
        to: float,
        resume: Branch | None,
        stops: ArrayLike = (),
        max_step: float = 0.05,
        max_points: int = 2000,
        progress: bool = True,
    ) -> None:
        self.start, self.to = checks.real("start", start), checks.real("to", to)
        if start == to:
            raise ValueError(f"to must differ from start, but both are {to}")
        low, high = self.low, self.high = sorted((self.start, self.to))
        self.stops = np.union1d(checks.array("stops", stops).clip(low, high), [low, high])
        self.max_step, self.progress = checks.positive("max_step", max_step), progress
        self.max_points = self.limit = checks.count("max_points", max_points, 1, 10**7)
        if resume is not None:
            if not isinstance(resume, Branch):
                raise TypeError(f"resume must be a branch from an earlier call, not {resume!r:.80}")
            if resume.states.shape[1:] != shape or not low <= resume.parameter[-1] <= high:
                raise ValueError(
                    f"resume must have states of shape {shape} and end between {low:g} and "
                    f"{high:g}, but has {resume.states.shape[1:]} and ends at "
                    f"{resume.parameter[-1]:g}"
                )
            self.limit += len(resume)


def take_steps(steps: Iterator[float], points: Sized, options: BranchOptions) -> str:
    """Take `steps`, which add to `points` and yield λ. Return why, if that ends too soon."""
    quiet: Any = {} if options.progress else {"disable": True}  # otherwise TQDM_DISABLE decides
    with tqdm(desc="branch", unit=" points", leave=False, **quiet) as bar:
        try:
            while len(points) < options.limit and (value := next(steps, None)) is not None:
                bar.set_postfix_str(f"at {value:.6g}, heading for {options.to:g}", refresh=False)
                bar.update()
        except KeyboardInterrupt:
            if RAISING:
                raise
            return "interrupted"
    return f"reached the step limit, max_points={options.max_points}"


def incomplete(branch: Branch, advice: str) -> str:
    """Return the warning for a branch that has stopped early."""
    where = f"{branch.parameter[-1]:.8g}, {branch.stop_reason}"
    return f"the branch is incomplete: it stopped at {where}.{advice}"
