"""The named numbers that a user's function receives."""

import keyword
from collections.abc import Iterator, Mapping

from .. import checks


class Parameters(Mapping[str, float]):
    """Named numbers that cannot be changed, and that can be hashed and pickled."""

    def __init__(self, given: Mapping[str, float]) -> None:
        if not isinstance(given, Mapping):
            raise TypeError(f"parameters must be a dict of names and numbers, not {given!r}")
        for name in given:
            usable = isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)
            if not usable or name in ("dx", "sites", "dt"):
                raise ValueError(
                    f"parameters must have Python names other than dx, sites and dt, not {name!r}"
                )
        self._values = {k: checks.real(f"parameters[{k!r}]", v) for k, v in given.items()}

    def __getitem__(self, name: str) -> float:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self._values.items()))

    def __repr__(self) -> str:
        return repr(self._values)
