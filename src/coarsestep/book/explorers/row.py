"""A row of cells with a front running along it, as an SVG that animates itself."""

import numpy as np

from ...checks import Array
from ..figures import COARSE, GUIDE

_SECONDS = 8  # for one showing
_SHOWINGS = 3  # where no script offers a pause button, the film then stops
_CELL = 1.25  # the diameter of a cell that has room, in units of x
_LEFT, _RIGHT = -3.5, 17.0


def _animate(attribute: str, values: Array) -> str:
    listed = ";".join(f"{value:g}" for value in values.round(2) + 0.0)
    return (
        f'<animate attributeName="{attribute}" values="{listed}" dur="{_SECONDS}s" '
        f'repeatCount="{_SHOWINGS}"/>'
    )


def film(x: Array, states: Array, pacer: float) -> str:
    """Draw the sites at `x`, shaded by `states`, whose rows are evenly spaced in time.

    A dashed line moves steadily from 0 to `pacer` meanwhile. At rest the film shows its middle.
    """
    width = min(_CELL, 0.86 * (x[1] - x[0]))
    seen = (x > _LEFT + width / 2) & (x < _RIGHT - width / 2)
    cells, bonds = "", ""
    for place, u in zip(x[seen], states[:, seen].T.clip(0, 1), strict=True):
        cells += (
            f'<rect x="{place - width / 2:.3f}" y="{-_CELL / 2}" width="{width:.3f}" '
            f'height="{_CELL}" rx="{width / 2:.3f}" fill-opacity="{u[u.size // 2]:.2f}">'
            f"{_animate('fill-opacity', u)}</rect>"
        )
    edges = np.add.outer(x[seen], (-width / 2, width / 2)).ravel()
    for start, end in np.concatenate([[_LEFT], edges, [_RIGHT]]).reshape(-1, 2):
        bonds += f"M{start:.3f} 0H{end:.3f}"
    ends = np.array([0, pacer])
    return (
        f'<svg viewBox="{_LEFT} -1.1 {_RIGHT - _LEFT} 2.2" width="100%" role="img" '
        'aria-label="A row of sites, which a wave switches on one after another from the left.">'
        f'<g fill="{COARSE}" stroke="{GUIDE}" stroke-width="0.05"><path d="{bonds}"/>{cells}</g>'
        f'<line x1="{pacer / 2:g}" x2="{pacer / 2:g}" y1="-1.1" y2="1.1" stroke="{GUIDE}" '
        'stroke-width="0.08" stroke-dasharray="0.25 0.14">'
        f"{_animate('x1', ends)}{_animate('x2', ends)}</line></svg>"
    )
