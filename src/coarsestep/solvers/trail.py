"""The points of a branch so far, in the light form that is kept for all of them."""

from typing import NamedTuple

import numpy as np

from ..checks import Array
from .bifurcations import LOCATED
from .branch import Bookmark, Branch, with_totals
from .method import Arc, Event, Legs, Path, Point, Spectrum


class Row(NamedTuple):
    x: Array
    multipliers: Spectrum
    crossings: tuple[tuple[str, complex], ...] = ()  # the kind and multiplier of bifurcations here


class Trail(list[Row]):
    """The rows of a branch, starting with those of an `earlier` result."""

    bookmark: Bookmark  # from which to go on
    committed: int  # the number of rows that belong to finished steps
    complete: bool  # the last of them ends the branch

    def __init__(self, earlier: Branch | None, size: int) -> None:
        self.size = size  # of a state, which is kept without the joints of its run
        self.withheld = False  # some rows have lost their multipliers
        if earlier:
            self.bookmark = earlier._bookmark
            flat = np.column_stack([earlier.states.reshape(len(earlier), -1), earlier.parameter])
            self.extend(map(Row, flat, earlier.multipliers))
            for kind, index, multiplier in earlier._crossings():
                self._mark(index, kind, multiplier)

    @property
    def closed(self) -> bool:
        return len(self) > 2 and np.array_equal(self[0].x, self[-1].x)

    def commit(self, path: Path) -> None:
        """Keep the rows so far, whatever stops the next step. An empty trail gets its first."""
        if not self:
            self.append(_row(path.here))
        here, metric, n = path.here, path.metric, self.size
        blocks = getattr(metric.f, "blocks", [])[1:]
        joints = np.array([here.x[block] for block in blocks]) if blocks else None
        # One call, so that Ctrl-C never separates a point from its bookmark.
        vars(self).update(
            committed=len(self),
            bookmark=Bookmark(here.tangent, path.ds, metric.axes[:n], metric.units[:n], joints),
            complete=path.arrived or self.closed,
        )

    def add(self, arc: Arc, events: list[Event]) -> None:
        """Add the rows of a step. A bifurcation on either end of it marks that end."""
        self.append(_row(arc.b))
        ends = {-2: arc.a, -1: arc.b}
        for kind, point, multiplier, overdue in events:
            if overdue:
                sides = np.sign([row.x[-1] - point.x[-1] for row in self[:-1]])
                index = int(np.flatnonzero(sides != sides[-1]).max(initial=0)) + 1
                self.insert(index, _row(point)._replace(crossings=((kind, multiplier),)))
                self.committed += 1
                continue
            near = [k for k in (-2, -1) if arc.metric.norm(point.x - ends[k].x) <= LOCATED]
            if not near:
                self.insert(-1, _row(point))
                ends[-2] = point
            if kind:
                self._mark(near[0] if near else -2, kind, multiplier)

    def withhold(self, first: int) -> None:
        """Remove what rests on the multipliers, from the row `first` on."""
        self.withheld = True
        for index, row in enumerate(self[first:], first):
            folds = tuple((kind, 1 + 0j) for kind, _ in row.crossings if kind == "fold")
            self[index] = Row(row.x, np.empty(0, dtype=complex), folds)

    def move_last(self, x: Array) -> None:
        """Put the last row at `x`, to which its point has slid."""
        self[-1] = self[-1]._replace(x=x)

    def _mark(self, index: int, kind: str, multiplier: complex) -> None:
        self[index] = self[index]._replace(crossings=(*self[index].crossings, (kind, multiplier)))


def _row(point: Point) -> Row:
    subspace = point.subspace
    x = np.append(subspace.state(), point.x[-1]) if isinstance(subspace, Legs) else point.x
    return Row(x, with_totals(point.multipliers, len(subspace.f.totals)))
