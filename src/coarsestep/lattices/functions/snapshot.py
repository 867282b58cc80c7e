"""A user's function as it was at one moment."""

import contextlib
import functools
import importlib
import importlib.util
import io
import pickle
import warnings
from collections.abc import Callable
from typing import Any

import cloudpickle

from ...origins import importable
from .copier import Copier


class _Reader(pickle.Unpickler):
    """Reads a snapshot, or a pickle that names the copy of cloudpickle inside Numba."""

    def __init__(self, data: bytes, shared: tuple[Any, ...] = ()) -> None:
        super().__init__(io.BytesIO(data))
        self.shared = shared

    def persistent_load(self, key: Any) -> Any:
        return key if isinstance(key, str) else self.shared[key]

    def find_class(self, module: str, name: str) -> Any:
        if module.startswith("numba.cloudpickle"):
            module = module.removeprefix("numba.")
        return super().find_class(module, name)


def loads(data: bytes) -> Any:
    """Unpickle what either copy of cloudpickle wrote."""
    return _Reader(data).load()


class Snapshot:
    """A function's code and every value that it reads. Equal snapshots mean the same.

    Installed libraries are taken to be constant. What cannot be copied, such as an open file or
    a C library, is shared with the original. So is a random generator, and so is a function that
    Numba has already compiled.
    """

    source: "Snapshot | None" = None  # if this shares machine code: a copy to compile anew

    def __init__(self, function: Callable[..., Any], from_source: bool = False) -> None:
        own = str(getattr(function, "__module__", "")).partition(".")[0]
        names: set[str] = set()
        while True:  # a module may be met before the code that names its attributes
            file = io.BytesIO()
            copier = Copier(file, own, names, from_source)
            copier.dump(function)
            if not copier.has_modules or copier.names == names:
                break
            names = copier.names
        self.data, self.shared = file.getvalue(), tuple(copier.shared)
        self.has_code = copier.has_code  # bytecode, which only one version of Python can run
        self.name = (function.__module__, function.__qualname__) if importable(function) else None
        self.original = None  # the function by name, to find what it shares in another process
        if copier.has_machine_code:
            self.source = Snapshot(function, from_source=True)
        elif self.shared:
            with contextlib.suppress(Exception):
                self.original = cloudpickle.dumps(function)

    @classmethod
    def of(cls, function: Callable[..., Any], name: str) -> "Snapshot":
        """Return the snapshot of the argument `name`, or with a warning one that shares it."""
        try:
            snapshot = cls(function)
            snapshot.thaw()
            return snapshot
        except Exception as error:  # an object may refuse to be copied in any way it likes
            warnings.warn(
                f"{name} cannot be copied ({error!r:.200}), so this lattice will follow any later "
                "change to the values that it reads. Pass them in `parameters`.",
                RuntimeWarning,
                stacklevel=5,
            )
        data = pickle.BININT1 + b"\0" + pickle.BINPERSID + pickle.STOP  # the first shared object
        return _load(None, None, data, (function,), None)

    def thaw(self) -> Callable[..., Any]:
        """Return a new copy of the function."""
        return _Reader(self.data, self.shared).load()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Snapshot) and (self.data, *map(id, self.shared)) == (
            other.data,
            *map(id, other.shared),
        )

    def __hash__(self) -> int:
        return hash(self.data)

    def __reduce__(self) -> tuple[Any, ...]:
        version = importlib.util.MAGIC_NUMBER if self.has_code else None
        return _load, (version, self.name, self.data, *self._portable())

    def _portable(self) -> tuple[tuple[Any, ...] | bytes, bytes | None]:
        """Return the shared objects for a pickle: as they are, pickled, or a way to find them."""
        with contextlib.suppress(Exception):
            if not any(map(callable, self.shared)):
                pickle.dumps(self.shared)
                return self.shared, None
        try:
            return cloudpickle.dumps(self.shared), None
        except Exception:
            if not self.original:
                raise
        return _kinds(self.shared), self.original


def _kinds(shared: tuple[Any, ...]) -> tuple[str, ...]:
    return tuple(type(x).__name__ for x in shared)


def _load(
    version: bytes | None,
    name: tuple[str, str] | None,
    data: bytes,
    shared: Any,
    original: bytes | None,
) -> Any:
    if version not in (None, importlib.util.MAGIC_NUMBER):
        problem = "this model was pickled by another version of Python, whose code cannot run here"
        if not name:
            raise pickle.UnpicklingError(f"{problem}: load it with that version")
        module: Any = importlib.import_module(name[0])
        warnings.warn(f"{problem}: it now runs today's {'.'.join(name)}", RuntimeWarning, 2)
        return Snapshot(functools.reduce(getattr, name[1].split("."), module))
    if isinstance(shared, bytes):
        shared = loads(shared)
    elif original:
        kinds, shared = shared, Snapshot(loads(original)).shared
        if kinds != _kinds(shared):
            raise pickle.UnpicklingError(
                f"this model's function used objects that cannot be pickled, of types {kinds}, "
                "and no longer does: make the model again"
            )
    snapshot = object.__new__(Snapshot)
    vars(snapshot).update(
        data=data, shared=shared, has_code=version is not None, name=name, original=original
    )
    return snapshot
