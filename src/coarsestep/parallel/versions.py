"""Tell whether two processes hold the same version of a module's functions and classes."""

import dis
from collections.abc import Iterator
from hashlib import sha256
from importlib.machinery import SourceFileLoader
from types import CodeType, FunctionType, ModuleType
from typing import Any

# Where a decorator, Numba, a method or a property keeps the function that it was given.
_INSIDE = "__wrapped__", "py_func", "pyfunc", "__func__", "func", "fget", "fset"


def fingerprints(module: ModuleType) -> dict[str, str]:
    """Return a digest of the code behind each name. Comments and line numbers play no part."""
    if (
        type(module.__loader__) is not SourceFileLoader
    ):  # pytest's rewrites the code, in one process
        return {}
    found = {
        name: list(_parts(value, module.__name__, set()))
        for name, value in list(vars(module).items())
    }
    return {
        name: sha256(repr(parts).encode()).hexdigest() for name, parts in found.items() if parts
    }


def _parts(value: Any, module: str, seen: set[int]) -> Iterator[Any]:
    """Yield the code of `module` that `value` holds, with its defaults and decorators' numbers."""
    if id(value) in seen or not (callable(value) or hasattr(type(value), "__get__")):
        return
    seen.add(id(value))
    inside: list[Any] = []
    if isinstance(value, type):
        if value.__module__ == module:
            inside = [member for _, member in sorted(vars(value).items())]
    else:
        inside = [_attribute(value, name) for name in _INSIDE]
    if isinstance(value, FunctionType):
        code, cells = value.__code__, value.__closure__ or ()
        held = [_attribute(cell, "cell_contents") for cell in cells]
        inside += held
        if value.__globals__.get("__name__") == module:
            counters = {
                op.argval for op in dis.get_instructions(code) if op.opname == "STORE_DEREF"
            }
            fixed = [v for k, v in zip(code.co_freevars, held, strict=True) if k not in counters]
            defaults = *(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values()
            yield _plain((code, *defaults, *fixed))
    for part in inside:
        yield from _parts(part, module, seen)


def _attribute(value: Any, name: str) -> Any:
    try:
        return object.__getattribute__(value, name)  # a proxy would invent any attribute
    except Exception:
        return None


def _plain(value: Any) -> Any:
    """Return code or a constant in a form whose repr is the same in every process."""
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, _plain(value.co_consts)
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, frozenset):
        return sorted(repr(_plain(item)) for item in value)
    return value if isinstance(value, int | float | complex | str | bytes | slice) else None
