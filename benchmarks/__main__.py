"""Print the benchmarks: python -m benchmarks [kernel] [solvers] [branches] [circle] [sliders]"""

import importlib
import os
import platform
import sys

# One core, set before NumPy starts its threads.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", TQDM_DISABLE="1")

PARTS = ["kernel", "solvers", "branches", "circle", "sliders"]

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"unknown benchmark {sorted(unknown)}: choose from {PARTS}")
    print(f"Python {platform.python_version()} on {platform.machine()}")
    for part in sys.argv[1:] or PARTS:
        importlib.import_module(f"benchmarks.{part}").main()
