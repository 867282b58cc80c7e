"""Collect the warnings of one thread, which `warnings.catch_warnings` cannot do safely."""

import contextlib
import threading
import warnings
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

_Heard = dict[tuple[type[Warning], str], Warning]

_listeners: dict[int, tuple[int, _Heard]] = {}  # a thread and what it has heard, innermost last
_lock, _undo = threading.Lock(), contextlib.ExitStack()


def _route(show: Any, message: Any, category: type[Warning], *where: Any) -> None:
    """Stand in for `warnings.showwarning`, which was `show`, while any thread listens."""
    if heard := [h for thread, h in list(_listeners.values()) if thread == threading.get_ident()]:
        heard[-1].setdefault((category, str(message)), message)  # a repeat counts once
    else:
        show(message, category, *where)


@contextlib.contextmanager
def listening() -> Iterator[Iterable[Warning]]:
    """Yield a growing view of this thread's warnings. Other threads' are shown as usual."""
    heard: _Heard = {}
    with _lock:
        if not _listeners:  # the first in saves the settings, and the last out restores them
            _undo.enter_context(warnings.catch_warnings())
            warnings.showwarning = partial(_route, warnings.showwarning)
        # Python would show a warning for the first case alone. Existing filters still win.
        warnings.simplefilter("always", append=True)
        _listeners[id(heard)] = threading.get_ident(), heard
    try:
        yield heard.values()
    finally:
        with _lock:
            del _listeners[id(heard)]
            if not _listeners:
                _undo.close()
