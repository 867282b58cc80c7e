"""The warnings of a continuation: what to know before relying on its branch, and what to do."""

from collections.abc import Iterator

from .bifurcations import Locator
from .branch import Branch
from .method import Rejected, Stalled
from .method.multipliers import JUMP
from .options import RESUME, incomplete
from .safeguards import DISAGREE, Monitor, loose, remedy

_LOWER = "lower `horizon`, the time that one call simulates."
TOO_STEEP = " The map magnifies a disturbance about {:.0e} times there: " + _LOWER


def doubts(
    branch: Branch, monitor: Monitor, locator: Locator, failure: Rejected | None
) -> Iterator[str]:
    """Yield the warnings for a `branch`, which a `failure` may have ended."""
    f, jumps, stalled = monitor.f, list(_jumps(branch, locator)), isinstance(failure, Stalled)
    if not branch.complete:
        advice = "" if failure else RESUME
        if stalled and monitor.magnification:  # which explains the jumps too
            advice = "".join(f" Also, {jump}" for jump in jumps)
            advice, jumps = TOO_STEEP.format(monitor.magnification) + advice, []
        elif stalled:
            cause = "is not smooth" if monitor.rough else "may be too steep here, or not smooth"
            advice = f" The map {cause}. {remedy(f)}"
        yield incomplete(branch, advice)
    blind = branch.parameter[[not m.size for m in branch.multipliers]]
    if monitor.trail.withheld and blind.size:
        yield (
            f"the multipliers of {blind.size} points from {blind[0]:.6g} to {blind[-1]:.6g} are "
            f"withheld, and bifurcations there may be missing: {DISAGREE} {remedy(f)}"
        )
    elif f.loose and not stalled:
        yield loose.WARNING.format("multipliers may be off, and bifurcations misplaced or missing")
    cause = "The map, or one of its stages, may have a corner."
    if monitor.steepest:
        cause = f"The map magnifies up to {monitor.steepest:.0e} times on this branch: {_LOWER}"
    yield from (f"{jump} {cause}" for jump in jumps)
    if locator.blurred:
        places = ", ".join(f"{place:.7g}" for place in locator.blurred[:4])
        yield (
            f"a multiplier passes −1 at {places}{', …' * (len(locator.blurred) > 4)}, but so fast "
            "that double precision cannot place the flip, or tell it from a fold beside it. No "
            f"flip is listed there. To see it, {_LOWER}"
        )


def _jumps(branch: Branch, locator: Locator) -> Iterator[str]:
    """Describe the places where a multiplier jumps across the unit circle."""
    for kind, index, multiplier in branch._crossings():
        if abs(abs(multiplier) - 1) > JUMP:
            yield (
                f"the {kind} at {branch.parameter[index]:.6g} has no multiplier on the unit "
                f"circle, the nearest being {multiplier.real:.3g}, so it is not among the "
                "bifurcations."
            )
    ends = dict.fromkeys((f"{a:.6g}", f"{b:.6g}") for a, b in locator.unlocated)
    if places := [f"at {a}" if a == b else f"between {a} and {b}" for a, b in ends]:
        yield (
            f"the stability changes {', '.join(places[:3])}, but no multiplier was found on the "
            "unit circle there, so no bifurcation is listed."
        )
