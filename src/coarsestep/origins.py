"""Which code is the user's own, and so may change, and which is an installed library's."""

import functools
import random
import sys
import sysconfig
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

# A copy of one of these would draw the same numbers as the original.
GENERATORS = (
    np.random.Generator,
    np.random.BitGenerator,
    np.random.RandomState,
    np.random.SeedSequence,
    random.Random,
)
_FIXED = {"builtins", "coarsestep", "numba", "numpy", "scipy"}  # wherever they are installed


def importable(obj: Any) -> bool:
    """Return whether another process would find `obj` under its own name."""
    try:
        found = functools.reduce(getattr, obj.__qualname__.split("."), sys.modules[obj.__module__])
    except (AttributeError, KeyError):
        return False
    return found is obj and obj.__module__ != "__main__"


def is_library(name: str, own: str) -> bool:
    """Return whether a module is installed or compiled.

    `own` is the package of the function that the user passed. Though installed, it is the
    user's, unless it came from a package index.
    """
    package = name.partition(".")[0]
    file = getattr(sys.modules.get(name), "__file__", None) or ".py"
    if package in _FIXED or not file.endswith((".py", ".pyc")):
        return name != "__main__"
    top = getattr(sys.modules.get(package), "__dict__", {})
    place = top.get("__file__") or next(iter(top.get("__path__", ())), None)
    if package == "__main__" or not place:
        return package in sys.stdlib_module_names and name != "__main__"
    if {"site-packages", "dist-packages"} & set(Path(place).parts):
        return package != own or _from_an_index(package)
    standard = Path(sysconfig.get_path("stdlib")).resolve()
    return package in sys.stdlib_module_names and Path(place).resolve().is_relative_to(standard)


@functools.cache
def _from_an_index(package: str) -> bool:
    """An installer records a URL for what it took from a folder, a file or a repository."""
    names = metadata.packages_distributions().get(package, [])
    return any(metadata.distribution(name).read_text("direct_url.json") is None for name in names)
