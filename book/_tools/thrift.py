"""Spare a process of the build or the tests some work that changes no result.

It acts on being imported, so it must come before the libraries. Kernels run it as they start.
"""

import atexit
import gc
import sys

# At Python's default, collecting garbage takes an eighth of each compilation.
gc.set_threshold(50_000)
atexit.register(gc.freeze)  # or the exit searches every library for garbage

# nbformat imports jsonschema, which would spend a second or two on building this
# optional parser of web addresses. A notebook's schema has no use for it.
sys.modules.setdefault("rfc3987_syntax", None)

del atexit, gc, sys  # a notebook must import what it uses
