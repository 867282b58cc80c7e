"""Write the paper's nine figures as PDF and SVG, and their numbers as CSV.

python book/_tools/make_figures.py [folder]
"""

import os
import sys
from pathlib import Path

import inputs

from coarsestep.book import figures
from coarsestep.book.plots import gallery

ROOT = Path(__file__).resolve().parents[2]

if __name__ == "__main__":
    os.environ.setdefault(
        "COARSESTEP_MEMO", str(inputs.memo(ROOT, ROOT / "_build"))
    )
    folder = Path(sys.argv[1]) if sys.argv[1:] else ROOT / "_build/figures"
    folder.mkdir(parents=True, exist_ok=True)
    for number, draw in gallery.FIGURES.items():
        panels = draw()
        for name in gallery.files(number):
            figures.save(folder / name, panels)
        print("wrote", *gallery.files(number), flush=True)
    print(f"They are in {folder}")
