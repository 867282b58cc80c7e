"""Tie a chapter's statements to their evidence, at the published settings and at a student's."""

from collections.abc import Mapping
from typing import Any

from .figures import say

_SYMBOLS = {"dx": "Δx", "eta": "η", "horizon": "T", "copies": "N_c"}


class Verdict(int):
    """True or false, but not shown when it is the last value of a cell."""

    def _ipython_display_(self) -> None:
        pass


class Claims:
    """Checks a chapter's statements. Give it the `published` settings, and those in use.

    Examples
    --------
    >>> claim = Claims({"dx": 2, "horizon": 32}, dx=2.0, horizon=32)
    >>> claim.settings
    'Δx = 2 and T = 32'
    >>> claim("the front moves", False)
    Traceback (most recent call last):
    AssertionError: the book relies on this, and it does not hold: the front moves
    """

    def __init__(self, published: Mapping[str, float] | None = None, **settings: float) -> None:
        published = published or {}
        if set(published) != set(settings):
            raise ValueError(f"published must name {list(settings)}, not {list(published)}")
        self.edited = settings != published
        *first, last = [f"{_SYMBOLS[name]} = {value:g}" for name, value in settings.items()] or [""]
        self.settings = f"{', '.join(first)} and {last}" if first else last

    def __call__(self, evidence: str, holds: Any, statement: str = "") -> Verdict:
        """Say `statement` if the `evidence`, which is a clause in plain words, `holds`.

        If it does not, the published chapter is wrong, and this raises. At edited settings a
        note takes the statement's place. A statement that cannot even be formatted without its
        evidence goes under ``if claim(...):``.
        """
        if holds:
            if statement:
                say(statement)
            return Verdict(True)
        if not self.edited:
            raise AssertionError(f"the book relies on this, and it does not hold: {evidence}")
        note = f"With {self.settings} it is not true that {evidence}."
        say(f"> {note} What the book says on that is left out here.".replace("N_c", "$N_c$"))
        return Verdict(False)
