"""Old import paths, which released notebooks use. Each leads to the module itself, not a copy."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from typing import Any

_HELPERS = ("explorers", "figures", "findings", "scorecard", "studies")
_MOVED = {f"coarsestep.{name}": f"coarsestep.book.{name}" for name in _HELPERS}
_MOVED["coarsestep.parallel.memo"] = "coarsestep.book.memo"


class Redirect:
    """A finder and loader for `sys.meta_path`. It imports nothing until it is asked."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        for old, new in _MOVED.items():
            if f"{name}.".startswith(f"{old}."):
                return ModuleSpec(name, self, loader_state=new + name.removeprefix(old))  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: Any) -> None:
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


# First, or `coarsestep.explorers.live` would be found in the new folder and run a second time.
sys.meta_path.insert(0, Redirect())
