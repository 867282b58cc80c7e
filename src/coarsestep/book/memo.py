"""Results that are computed once, however many processes ask for them at the same time.

They are kept in memory. If ``COARSESTEP_MEMO`` names a folder they are kept there too, under a
digest of the package's source and its libraries' versions, so that no result outlives the code
that made it. A kernel in which the package is edited or patched keeps to its own memory. The
chapters' plots are left out of the digest, so no study may import them. The folder is
scratch space: deleting it loses nothing but time.
"""

import contextlib
import dataclasses
import hashlib
import inspect
import numbers
import os
import pickle
import re
import sys
import warnings
from collections.abc import Callable, Iterable
from functools import update_wrapper
from importlib.metadata import version
from operator import is_
from pathlib import Path
from typing import Any, Generic, TypeVar

import loky
from filelock import FileLock
from tqdm import tqdm

from ..parallel.listening import listening
from ..parallel.sweeping import sweep
from ..solvers.options import RAISING

Result = TypeVar("Result")
Case = tuple[Any, ...]


def locked(path: Path) -> FileLock:
    """Return a lock that processes share, and that dies with its holder."""
    path.parent.mkdir(parents=True, exist_ok=True)
    return FileLock(path)


def side_by_side(function: Callable[[Any], Result], cases: Iterable[Any]) -> list[Result]:
    """Return `sweep`'s results. On one core, a worker would only add the time to start it."""
    if loky.cpu_count() > 1:
        return sweep(function, cases)
    return [function(case) for case in tqdm(cases, leave=False, unit=" cases")]


_HERE = Path(__file__).parent
_FILES = sorted(set(_HERE.parent.rglob("*.py")) - set(_HERE.glob("plots/*.py")))


def _touched() -> list[int]:
    return [os.path.exists(path) and os.stat(path).st_mtime_ns for path in _FILES]


def _note_names() -> None:
    """Note what each name holds, in the modules and classes on which a study can depend."""
    shown = re.compile(r"coarsestep\.book\.(plots|explorers|figures|frontend|saving|memo)")
    for name, module in list(sys.modules.items()):
        if name.startswith("coarsestep.") and not shown.match(module.__name__):
            names = dict(vars(module))
            _original[module] = names | _original.get(module, {})
            for kind in names.values():
                if isinstance(kind, type) and kind.__module__ == name:
                    _original.setdefault(kind, dict(vars(kind)))


def _unchanged(owner: Any, names: dict[str, Any]) -> bool:
    """Whether `owner` still holds its `names`. A module may gain more, but a class no method."""
    now = vars(owner)
    added = now.keys() - names.keys() if isinstance(owner, type) else ()
    return all(map(is_, now.values(), names.values())) and all(n[:2] == "__" for n in added)


# Taken on import, since a student's kernel outlives edits to the files.
_TOUCHED = _touched()
_VERSIONS = repr([sys.version, *map(version, ["numba", "numpy", "scipy"])]).encode()
_SOURCE = hashlib.sha256(b"".join(map(Path.read_bytes, _FILES)) + _VERSIONS).digest()
_original: dict[Any, dict[str, Any]] = {}


def _as_imported() -> bool:
    """Whether the package is still the one of `_SOURCE`, on disk and in memory."""
    return _touched() == _TOUCHED and all(map(_unchanged, _original, _original.values()))


def _spelled(value: Any) -> Any:
    """Return plain data that fixes a value's meaning, given the package's source."""
    if isinstance(value, numbers.Real):
        return float(value)  # 2, 2.0 and NumPy's 2.0 are one case
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, tuple):
        return tuple(map(_spelled, value))
    if dataclasses.is_dataclass(value) and type(value).__module__.startswith("coarsestep."):
        fields = tuple(getattr(value, field.name) for field in dataclasses.fields(value))
        return type(value).__module__, type(value).__name__, _spelled(fields)
    raise TypeError("a notebook's own function or class can change under the same name")


class Remembered(Generic[Result]):
    """A function that computes each of its results once."""

    def __init__(self, function: Callable[..., Result]) -> None:
        self.function = function
        self.known: dict[Case, Result] = {}
        update_wrapper(self, function)
        _note_names()

    def __reduce__(self) -> str:
        return self.function.__name__  # a worker imports it, and has a memory of its own

    def _file(self, case: Case) -> Path | None:
        if (folder := os.environ.get("COARSESTEP_MEMO")) and _as_imported():
            with contextlib.suppress(TypeError):
                name = repr((self.function.__module__, self.function.__name__, _spelled(case)))
                if "coarsestep.book.plots" in name:  # code that the digest does not cover
                    return None
                return Path(folder, hashlib.sha256(_SOURCE + name.encode()).hexdigest())
        return None

    def _load(self, case: Case, file: Path) -> None:
        self.known[case], said = pickle.loads(file.read_bytes())
        for warning in said:  # or a build that a warning failed would pass the second time
            warnings.warn(warning, stacklevel=4)

    def _recall(self, case: Case) -> bool:
        if case not in self.known and (file := self._file(case)) and file.exists():
            self._load(case, file)
        return case in self.known

    def _compute(self, case: Case) -> Result:
        try:
            RAISING.append("memo")
            return self.function(*case)
        finally:
            RAISING.pop()

    def _store(self, case: Case, file: Path) -> None:
        with locked(file.with_suffix(".lock")):
            if not file.exists():  # or another process was quicker
                with listening() as heard:
                    result = self._compute(case)
                draft = file.with_suffix(".draft")
                draft.write_bytes(pickle.dumps((result, list(heard))))
                draft.replace(file)

    def __call__(self, *case: Any, **named: Any) -> Result:
        if named:
            bound = inspect.signature(self.function).bind(*case, **named)
            bound.apply_defaults()
            case = bound.args
        if case in self.known:
            return self.known[case]
        if file := self._file(case):
            if not file.exists():
                self._store(case, file)
            self._load(case, file)
        else:
            self.known[case] = self._compute(case)
        return self.known[case]

    def many(self, cases: Iterable[Case]) -> dict[Case, Result]:
        """Return the result of each case, computing the missing ones on all cores."""
        cases = list(cases)
        missing = [case for case in reversed(cases) if not self._recall(case)]  # longest first
        results = side_by_side(lambda case: self(*case), missing)
        self.known.update(zip(missing, results, strict=True))
        return {case: self.known[case] for case in cases}
