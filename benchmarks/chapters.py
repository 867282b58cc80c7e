"""Time the slowest chapters from fresh kernels, against those of a git revision.

python -m benchmarks.chapters [revision]
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from .measure import table

ROOT = Path(__file__).parents[1]
CHAPTERS = "diagram", "scratch", "construction", "residual", "pade"
RELEASE = "45dab62"  # version 0.3


def seconds(root, chapter, store=""):
    """Return the time of Run All, with the kernel's start, on the package under `root`."""
    variables = {"PYTHONPATH": str(root / "src"), "COARSESTEP_MEMO": str(store)}
    notebook = nbformat.read(root / f"book/{chapter}.ipynb", 4)
    client = NotebookClient(notebook, timeout=900, extra_arguments=["--log-level=ERROR"])
    times = [time.perf_counter()]
    client.on_cell_executed = lambda **_: times.append(time.perf_counter())
    client.execute(cwd=root / "book", env=os.environ | variables)
    return times[-1] - times[0]


def main(revision=RELEASE):
    with tempfile.TemporaryDirectory() as folder:
        old, rows = Path(folder, "old"), []
        archive = subprocess.check_output(["git", "archive", revision, "src", "book"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(old, filter="data")
        for root in (old, ROOT):  # so that neither is charged for Numba's compiling
            seconds(root, "stepper")
        for chapter in CHAPTERS:
            alone, shared = Path(folder, chapter), Path(folder, "shared")
            runs = (old, ""), (ROOT, alone), (ROOT, shared), (ROOT, alone)
            rows.append([seconds(root, chapter, kept) for root, kept in runs])
    totals = [sum(column) for column in zip(*rows, strict=True)]
    lines = [[name, *(f"{t:.0f} s" for t in row)] for name, row in zip(CHAPTERS, rows, strict=True)]
    lines.append(["together", *(f"{total / totals[0]:.2f}×" for total in totals)])
    header = ["chapter", revision, "nothing stored", "after those above", "studies stored"]
    table("The chapters", header, lines)


if __name__ == "__main__":
    main(*sys.argv[1:])
