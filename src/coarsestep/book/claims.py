"""Tie a chapter's statements to their evidence, at the published settings and at a student's."""

import hashlib
import inspect
from collections.abc import Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal, localcontext
from typing import Any

from .figures import say

_SYMBOLS = {"dx": "Δx", "eta": "η", "horizon": "T", "copies": "N_c"}


def _rounded(value: float, spec: str, rounding: str) -> str:
    with localcontext(rounding=rounding):
        # Twelve digits, or the 0.30000000000000004 of binary arithmetic would round up to 0.4.
        return format(Decimal(f"{value:.12g}"), spec)


def at_most(value: float, spec: str) -> str:
    """Format an upper bound. It is rounded up, so that "within" and "up to" stay true.

    Examples
    --------
    >>> at_most(0.0646, ".0%"), at_most(0.1 + 0.2, ".1f"), at_most(-0.19, ".1f")
    ('7%', '0.3', '-0.1')
    """
    return _rounded(value, spec, ROUND_CEILING)


def at_least(value: float, spec: str) -> str:
    """Format a lower bound, which is rounded down.

    Examples
    --------
    >>> at_least(0.00187, ".4f")
    '0.0018'
    """
    return _rounded(value, spec, ROUND_FLOOR)


def _in_words(name: str, value: Any) -> str:
    shown = f"{value:g}" if isinstance(value, float) else value
    return f"{_SYMBOLS.get(name, name)} = {shown}"


def fingerprint(*things: Any) -> str:
    """Return a digest of a chapter's functions, classes and plain values, as they now are."""

    def text(thing: Any) -> str:
        if inspect.isclass(thing):  # a notebook's class has no source, but its methods do
            members = [member for name, member in vars(thing).items() if not name.startswith("_")]
            return "".join(m.__name__ if inspect.isclass(m) else text(m) for m in members)
        return inspect.getsource(thing) if inspect.isfunction(thing) else repr(thing)

    return hashlib.sha256("".join("".join(map(text, things)).split()).encode()).hexdigest()[:8]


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

    def __init__(self, published: Mapping[str, Any] | None = None, **settings: Any) -> None:
        published = published or {}
        if set(published) != set(settings):
            raise ValueError(f"published must name {list(settings)}, not {list(published)}")
        self._moved = settings != published
        self.edited = self._moved
        self._rewritten: dict[str, bool] = {}
        *first, last = [_in_words(*setting) for setting in settings.items()] or [""]
        self.settings = f"{', '.join(first)} and {last}" if first else last

    def watch(self, published: str, *things: Any) -> None:
        """Count the chapter as edited if `things` have lost their `published` fingerprint."""
        self._rewritten[published] = fingerprint(*things) != published
        self.edited = self._moved or any(self._rewritten.values())
        if self._rewritten[published]:
            say("> You have changed this code, so a check that fails is now only a note.")

    def __call__(self, evidence: str, holds: Any, statement: str = "") -> Verdict:
        """Say `statement` if the `evidence`, which is a clause in plain words, `holds`.

        If it does not, the published chapter is wrong, and this raises. At edited settings a
        note takes the statement's place. It does not deny the statement, since a check can fail
        where the statement is true. A statement that cannot even be formatted without its
        evidence goes under ``if claim(...):``.
        """
        if holds:
            if statement:
                say(statement)
            return Verdict(True)
        if not self.edited:
            raise AssertionError(f"the book relies on this, and it does not hold: {evidence}")
        changes = "your code" if any(self._rewritten.values()) else self.settings
        note = f"With {changes} our check did not confirm that {evidence}."
        say(f"> {note} What the book says on that is left out here.".replace("N_c", "$N_c$"))
        return Verdict(False)
