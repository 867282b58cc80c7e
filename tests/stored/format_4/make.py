"""Write the pickles beside this file: `python - < make.py`, with release 45dab62 on the path.

Never write them anew. They hold all that format 3 does, and a branch that stopped while it was cut.
"""

import warnings
from pathlib import Path

import coarsestep as cs

if __name__ == "__main__":
    exec(Path("../format_3/make.py").read_text(encoding="utf-8"))
    warnings.simplefilter("ignore")
    stepper = cs.CoarseStepper(cs.Nagumo(2.9, sites=32, dt=0.1), 64, 5)
    stepper.step(stepper.front())  # so that it is stored with all that it caches
    branch = cs.coarse_branch(stepper, 3.1, max_points=45)
    assert branch._bookmark.joints is not None
    globals()["dump"]("legs", (stepper, branch))
