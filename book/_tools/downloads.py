"""A Sphinx extension: it puts the files that the gallery links to beside the pages."""

import shutil
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import inputs
import kernels
import nbformat
from sphinx.application import Sphinx

GALLERY = "book/gallery"
_pending: list[Future[Path]] = []


def written(root: Path, build: Path) -> Path:
    """Return a folder with the files, which is kept as long as the gallery's outputs are."""
    memo, began = inputs.memo(root, build), inputs.touched(inputs.read(root))
    gallery = nbformat.read(root / f"{GALLERY}.ipynb", 4)
    kept = memo.parent / f"figures-{inputs.chapter(gallery)}"
    if not kept.exists():
        draft = kept.with_suffix(".draft")
        subprocess.run(
            [sys.executable, Path(__file__).with_name("make_figures.py"), draft],
            env=kernels.environment(memo, static=False),
            stdout=subprocess.DEVNULL,
            check=True,
        )
        if inputs.touched(inputs.read(root)) != began:
            return draft
        draft.rename(kept)
    return kept


def start(app: Sphinx, env: Any, _: Any) -> None:
    """Draw them while Sphinx writes the pages, for which it needs only one core."""
    if GALLERY in env.found_docs:
        folders = Path(app.srcdir), Path(app.outdir).parent
        _pending.append(ThreadPoolExecutor(1).submit(written, *folders))


def finish(app: Sphinx, error: Exception | None) -> None:
    if _pending and not error:
        target = Path(app.outdir, "figures")
        shutil.copytree(_pending.pop().result(), target, dirs_exist_ok=True)


def setup(app: Sphinx) -> None:
    # After the notebooks have run, so that it finds their studies.
    app.connect("env-before-read-docs", start, priority=600)
    app.connect("build-finished", finish)
