"""Bring a worker's copies of the user's modules to the state that the caller's are in.

A worker imports them from their files. So it would miss an assignment such as
``model.ETA = 0.3``, and it would see an edit that the caller has not reloaded. Code that
cannot be assigned, such as a decorated function's, is only compared.
"""

import contextlib
import importlib
import io
import pickle
import sys
import threading
import warnings
from collections.abc import Iterator
from functools import lru_cache, reduce
from hashlib import sha256
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle
from numba.core import ir
from numba.extending import is_jitted

from ..origins import GENERATORS, importable, is_library
from .versions import fingerprints

_CACHED = type(lru_cache(abs))
_OF_A_FUNCTION = "__code__", "__defaults__", "__kwdefaults__"
_LARGE = 2**20  # bytes: a larger value would weigh on every case, so it is only compared

Place = tuple[str, ...]  # a module's name, and the attributes that lead from it to a value

_MISSING: Any = object()
_lock = threading.RLock()
_own: dict[Place, Any] = {}  # a worker's own values, while the caller's stand in for them
_running = 0  # cases that rely on those


class OtherCode(RuntimeWarning):
    """A worker would not run the code that the caller would."""


class Sender(cloudpickle.Pickler):
    """Notes what it pickles: classes and random generators, and the modules that it names."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.noted: list[Any] = []
        self.modules: set[str] = set()

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, (type, *GENERATORS)):
            self.noted.append(obj)
        if isinstance(obj, ModuleType):
            self.modules.add(obj.__name__)
        elif isinstance(obj, type | FunctionType | _CACHED) and importable(obj):
            self.modules.add(obj.__module__)
        elif isinstance(obj, _CACHED):
            return _memoised, (obj.__wrapped__, obj.cache_parameters())
        if is_jitted(obj):
            _warn_if_frozen(obj)
        return super().reducer_override(obj)


def _memoised(function: Any, options: dict[str, Any]) -> Any:
    """Rebuild an `lru_cache`, which otherwise pickles only as a name."""
    return lru_cache(**options)(function)


def _warn_if_frozen(compiled: Any) -> None:
    for function, name, then, now in _frozen(compiled, set()):
        warnings.warn(
            f"Numba compiled {function} when {name} was {then}, but workers compile it anew, with "
            f"{now}. So a case that uses it will differ from a loop: define {function} again.",
            RuntimeWarning,
            stacklevel=2,
        )


def _frozen(compiled: Any, seen: set[Any]) -> Iterator[tuple[str, str, float, Any]]:
    """Yield each number that Numba froze into a function, and that has changed since."""
    seen.add(compiled)
    function = compiled.py_func
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    now = function.__globals__ | {name: cell.cell_contents for name, cell in cells}
    for result in compiled.overloads.values():
        for block in getattr(result.type_annotation, "blocks", {}).values():
            for read in (getattr(statement, "value", None) for statement in block.body):
                if not isinstance(read, ir.Global | ir.FreeVar):
                    continue
                name, then = read.name, read.value
                if is_jitted(then) and then not in seen:
                    yield from _frozen(then, seen)
                if isinstance(then, int | float) and repr(now.get(name, then)) != repr(then):
                    yield function.__name__, name, then, now[name]


def _values(place: Place, holder: Any) -> Iterator[tuple[Place, Any]]:
    """Yield the variables of a module, and those of the classes and functions that it defines."""
    named = {name: value for name, value in vars(holder).items() if not name.startswith("__")}
    if isinstance(holder, FunctionType):
        named |= {name: getattr(holder, name) for name in _OF_A_FUNCTION}
    for name, value in named.items():
        here = (*place, name)
        if not (
            callable(value)
            and importable(value)
            and here == (value.__module__, *value.__qualname__.split("."))
        ):
            yield here, value
        elif is_jitted(value):
            _warn_if_frozen(value)
        elif isinstance(value, type | FunctionType):
            yield from _values(here, value)


def describe(modules: set[str], own: str) -> bytes:
    """Pickle the values in the user's `modules`, and in those that they lead to.

    What cannot be pickled is left to the worker's own import, and so are random generators.
    """
    values: dict[Place, bytes | str] = {}
    code: dict[str, dict[str, str]] = {}
    due, done = set(modules), set[str]()
    while due := due - done:
        done.add(name := due.pop())
        if not getattr(sys.modules.get(name), "__spec__", None) or is_library(name, own):
            continue
        code[name] = fingerprints(sys.modules[name])
        for place, value in _values((name,), sys.modules[name]):
            with contextlib.suppress(Exception):
                (sender := Sender(file := io.BytesIO())).dump(value)
                due |= sender.modules
                if not any(isinstance(item, GENERATORS) for item in sender.noted):
                    data = file.getvalue()
                    values[place] = data if len(data) < _LARGE else sha256(data).hexdigest()
    return pickle.dumps((values, code))


@contextlib.contextmanager
def lent(description: bytes, sweep: bytes) -> Iterator[None]:
    """In a worker: hold the values of a `description` until no case is running."""
    global _running
    with _lock:
        changes = _adopt(description, sweep)
        for place, value in changes.items():  # for each case after the first
            _own.setdefault(place, _swap(place, value))
        _running += 1
    try:
        yield
    finally:
        with _lock:
            _running -= 1
            while _own and not _running:
                place, value = _own.popitem()
                value = _swap(place, value)
                if place in changes:  # a case's own changes last, as they would in a loop
                    changes[place] = value


def _find(place: Place) -> tuple[Any, Any]:
    """Return what holds the value at `place`, and that value."""
    module, *path, name = place
    holder = reduce(getattr, path, importlib.import_module(module))
    if name in _OF_A_FUNCTION:
        return holder, getattr(holder, name)
    return holder, vars(holder).get(name, _MISSING)


def _swap(place: Place, value: Any) -> Any:
    """Put `value` at `place`, and return what was there."""
    with contextlib.suppress(AttributeError):  # a case may have removed it
        holder, found = _find(place)
        delattr(holder, place[-1]) if value is _MISSING else setattr(holder, place[-1], value)
        return found
    return _MISSING


@lru_cache(1)  # once a sweep
def _adopt(description: bytes, sweep: bytes) -> dict[Place, Any]:
    """Set and return each value that differs from its `description`. Warn of what still does."""
    (values, code), changes = pickle.loads(description), {}
    for place, data in values.items():
        with contextlib.suppress(Exception):
            found = _pickled(_find(place)[1])
            if isinstance(data, str):
                if sha256(found).hexdigest() != data:
                    warnings.warn(
                        f"{'.'.join(place)} is too large to send with each case, and the workers "
                        "import another value than yours. Let the function hold it instead.",
                        RuntimeWarning,
                        stacklevel=2,
                    )
            elif found != data or place in _own:  # an equal copy would break tests of identity
                _own.setdefault(place, _swap(place, value := pickle.loads(data)))
                changes[place] = value
    for name in code:
        try:
            module = vars(importlib.import_module(name))
        except Exception:  # a case that needs it will say so
            continue
        here = fingerprints(sys.modules[name])
        if other := [
            key
            for key, digest in code[name].items()
            if here.get(key) != digest
            or (is_jitted(module[key]) and any(_frozen(module[key], set())))
        ]:
            warnings.warn(
                f"the workers hold another version of {', '.join(other)} in {name}, so a case that "
                "uses it will differ from a loop. If you have edited the file, call "
                f"importlib.reload({name}). Workers that outlive a sweep keep what they imported "
                "and compiled: start them anew, as with Dask's client.restart().",
                OtherCode,
                stacklevel=2,
            )
    return changes


def _pickled(value: Any) -> bytes:
    with contextlib.suppress(Exception):
        Sender(file := io.BytesIO()).dump(value)
        return file.getvalue()
    return b""
