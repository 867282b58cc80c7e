"""Bring a worker's copies of the user's modules to the state that the caller's are in.

A worker imports them from their files. So it would miss an assignment such as
``model.ETA = 0.3``, and it would see an edit that the caller has not reloaded.
"""

import contextlib
import importlib
import inspect
import io
import pickle
import sys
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

_CACHED = type(lru_cache(abs))
_OF_A_FUNCTION = "__code__", "__defaults__", "__kwdefaults__"
_LARGE = 2**20  # bytes: a larger value would weigh on every case, so it is only compared

Place = tuple[str, ...]  # a module's name, and the attributes that lead from it to a value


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
            _warn_if_frozen(obj, set())
        return super().reducer_override(obj)


def _memoised(function: Any, options: dict[str, Any]) -> Any:
    """Rebuild an `lru_cache`, which otherwise pickles only as a name."""
    return lru_cache(**options)(function)


def _warn_if_frozen(compiled: Any, seen: set[Any]) -> None:
    """Warn of a Numba function that froze a number which has changed since."""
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
                    _warn_if_frozen(then, seen)
                if isinstance(then, int | float) and repr(now.get(name, then)) != repr(then):
                    warnings.warn(
                        f"Numba compiled {function.__name__} when {name} was {then}, but workers "
                        f"compile it anew, with {now[name]}. So a case that uses it will differ "
                        f"from a loop: define {function.__name__} again.",
                        RuntimeWarning,
                        stacklevel=2,
                    )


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
            _warn_if_frozen(value, set())
        elif isinstance(value, type | FunctionType):
            yield from _values(here, value)


def describe(modules: set[str], own: str) -> bytes:
    """Pickle the values in the user's `modules`, and in those that they lead to.

    What cannot be pickled is left to the worker's own import, and so are random generators.
    """
    values: dict[Place, bytes | str] = {}
    due, done = set(modules), set[str]()
    while due := due - done:
        done.add(name := due.pop())
        if not getattr(sys.modules.get(name), "__spec__", None) or is_library(name, own):
            continue
        for place, value in _values((name,), sys.modules[name]):
            with contextlib.suppress(Exception):
                (sender := Sender(file := io.BytesIO())).dump(value)
                due |= sender.modules
                if not any(isinstance(item, GENERATORS) for item in sender.noted):
                    data = file.getvalue()
                    values[place] = data if len(data) < _LARGE else sha256(data).hexdigest()
    return pickle.dumps(values)


@lru_cache(1)  # once a sweep, so that a case's own changes last as they would in a loop
def restore(description: bytes, sweep: bytes) -> None:
    """In a worker: set each value that differs from its `description`."""
    for (module, *path, name), data in pickle.loads(description).items():
        with contextlib.suppress(Exception):
            holder = reduce(getattr, path, importlib.import_module(module))
            read: Any = getattr if name in _OF_A_FUNCTION else inspect.getattr_static
            found = _pickled(read(holder, name, NotImplemented))
            if isinstance(data, str):
                if sha256(found).hexdigest() != data:
                    warnings.warn(
                        f"{module}.{name} is too large to send with each case, and the workers "
                        "import another value than yours. Let the function hold it instead.",
                        RuntimeWarning,
                        stacklevel=2,
                    )
            elif found != data:  # to replace an equal object would break tests of identity
                setattr(holder, name, pickle.loads(data))


def _pickled(value: Any) -> bytes:
    with contextlib.suppress(Exception):
        Sender(file := io.BytesIO()).dump(value)
        return file.getvalue()
    return b""
