"""The processes that a sweep starts by default, and stops when it ends.

Each is a loky executor of one process. When a process dies, loky fails all that its executor
holds, so this way a crash costs one case, and we know which.
"""

import contextlib
import os
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from typing import Any

import loky

# Every core already has a worker, and the parent draws the only progress bar.
_SETTINGS = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "TQDM_DISABLE"], "1"
)

# Text, since a function of ours would import the package before its own first line ran.
_START = """
import contextlib, ctypes, os, signal, threading, time
signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches workers too, and is ours to handle
def watch():  # a caller that is killed cannot stop its workers
    while os.getppid() == caller:
        time.sleep(0.5)
    os._exit(1)
if os.name == "posix":
    threading.Thread(target=watch, daemon=True).start()
    with contextlib.suppress(AttributeError):  # Linux also ends a case that holds the GIL
        ctypes.CDLL(None).prctl(1, int(signal.SIGKILL))  # PR_SET_PDEATHSIG
"""


class Workers:
    """A new process for each call that runs at once. A later call takes one that is free."""

    def __init__(self) -> None:
        self.last: dict[loky.ProcessPoolExecutor, Future[Any]] = {}  # each worker's latest call

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Start a call on a free worker, or on a new one."""
        for worker in [worker for worker, call in self.last.items() if call.done()]:
            with contextlib.suppress(BrokenExecutor):
                self.last[worker] = worker.submit(function, *arguments)
                return self.last[worker]
            del self.last[worker]
        worker = loky.ProcessPoolExecutor(
            1,
            context=loky.backend.get_context("loky"),  # it does not rerun the main script
            initializer=exec,
            initargs=(_START, {"caller": os.getpid()}),
            env={name: os.environ.get(name, value) for name, value in _SETTINGS.items()},
        )
        self.last[worker] = worker.submit(function, *arguments)
        return self.last[worker]

    def close(self) -> None:
        """Kill the workers that are still busy, and let the others end."""
        for worker, call in self.last.items():
            worker.shutdown(wait=not call.done(), kill_workers=not call.done())
