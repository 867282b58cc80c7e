"""Digests of all that a notebook's outputs, and the built book, depend on."""

import hashlib
import importlib.metadata
import importlib.util
import os
import platform
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import plotfiles

PROSE = {".ipynb", ".md", ".css", ".js"}  # in book/, the files that no cell reads


def digest(*parts: object) -> str:
    """Return a short name for plain data."""
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:20]


def files(folder: Path) -> list[Path]:
    """Return the files under a folder, without caches and hidden ones."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file()
        and not any(
            part.startswith(".") or part == "__pycache__"
            for part in path.relative_to(folder).parts
        )
    )


def contents(paths: Iterable[Path]) -> list[tuple[str, str]]:
    """Name files by what they hold, since a checkout changes their times."""
    return [
        (path.name, hashlib.sha256(path.read_bytes()).hexdigest()) for path in paths
    ]


def package() -> Path:
    """Return the folder of the package that a kernel will import."""
    spec = importlib.util.find_spec("coarsestep")
    if spec is None or spec.origin is None:
        raise SystemExit(
            "coarsestep is not installed: pip install -r requirements.txt"
        )
    return Path(spec.origin).parent


def read(root: Path) -> list[Path]:
    """Return the files that a notebook may read: the package, and data."""
    data = [path for path in files(root / "book") if path.suffix not in PROSE]
    return files(package()) + data


def shared(root: Path) -> list[Path]:
    """Return those that any notebook or study may read: all but the chapters' own plots."""
    folder = package() / "book/plots"
    others = sorted(set(read(root)) - set(folder.glob("*.py")))
    # These name the folder only to set it apart.
    exempt = {package() / "book/memo.py", *(root / "book/_tools").glob("*.py")}
    modules = (
        path for path in others if path.suffix == ".py" and path not in exempt
    )
    return others + plotfiles.used(folder, map(plotfiles.text, modules))


def touched(paths: Iterable[Path]) -> str:
    """Digest when files last changed, which shows even an edit that was undone."""
    return digest(
        [(str(p), p.stat().st_mtime_ns, p.stat().st_ctime_ns) for p in paths]
    )


def memo(root: Path, build: Path) -> Path:
    """Return the folder for studies. It is another once a `shared` file is touched."""
    return store(root, build) / f"memo-{touched(shared(root))}"


def common(root: Path) -> str:
    """Digest what every notebook may depend on: the package, data and libraries."""
    # Importing setuptools adds its own copies to the path, in some processes only.
    path = [folder for folder in sys.path if "_vendor" not in Path(folder).parts]
    installed = (
        found.metadata for found in importlib.metadata.distributions(path=path)
    )
    libraries = {(about["Name"], about["Version"]) for about in installed if about}
    return digest(
        contents(shared(root)),
        sorted(libraries, key=str),
        (sys.version, platform.system(), platform.machine()),
        sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_")),
    )


def code(notebook: Any) -> str:
    """Digest what a kernel is given of a notebook. Prose is no part of it."""
    return digest(
        [
            (cell.source, cell.metadata.get("tags", []))
            for cell in notebook.cells
            if cell.cell_type == "code"
        ]
    )


def chapter(notebook: Any) -> str:
    """Digest what a notebook depends on beyond `common`: its code, and its plots."""
    cells = (cell.source for cell in notebook.cells if cell.cell_type == "code")
    plots = plotfiles.used(package() / "book/plots", cells)
    return digest(code(notebook), contents(plots))


def sources(root: Path) -> list[Path]:
    """Return the files of the book itself."""
    return [*files(root / "book"), root / "_config.yml", root / "_toc.yml"]


def book(root: Path) -> str:
    """Digest all that the HTML is made from."""
    return digest(common(root), contents(read(root)), contents(sources(root)))


def store(root: Path, build: Path) -> Path:
    """Return the folder for results that hold while `common` stays the same."""
    return build / "results" / common(root)


if __name__ == "__main__":  # for `make lab`
    here = Path(__file__).resolve().parents[2]
    print(memo(here, here / "_build"))
