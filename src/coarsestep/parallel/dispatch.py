"""Hand cases to an executor as it has room for them, and yield their outcomes as they end."""

import contextlib
import itertools
import multiprocessing
import queue
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from typing import Any

import loky

from .jobs import Job, Known, Outcome, run
from .workers import Workers

_POLL_SECONDS = 0.1  # on Windows, Ctrl-C does not end a wait


def outcomes(
    function: Callable[[Any], Any], cases: Sequence[Any], executor: Any
) -> Generator[tuple[int, Outcome], None, None]:
    """Yield each case's index and outcome. Once this is closed, no other case starts."""
    if executor is None and multiprocessing.current_process().daemon:  # it may have no children
        executor = ThreadPoolExecutor(1)
    suspects = {}
    with contextlib.closing(_together(function, cases, executor)) as ending:
        for index, outcome in ending:
            if type(outcome.error).__name__ == "KilledWorker":
                suspects[index] = outcome
            else:
                yield index, outcome
    for index, outcome in suspects.items():
        if len(suspects) > 1:  # Dask blames all that a dead worker held, so each is tried alone
            ((_, outcome),) = _together(function, [cases[index]], executor)
        yield index, outcome


def _together(
    function: Callable[[Any], Any], cases: Sequence[Any], executor: Any
) -> Generator[tuple[int, Outcome], None, None]:
    shared = isinstance(executor, ThreadPoolExecutor)  # threads need nothing pickled
    known: Known = {}
    if not shared:
        try:
            Job(function, None, known)
        except Exception as error:
            raise TypeError(
                f"function must be picklable to run in other processes, but {function!r:.80} is "
                f"not: {error}. Make that object inside the function, or pass a ThreadPoolExecutor."
            ) from error
    own = Workers() if executor is None else None
    waiting = iter(enumerate(cases))
    running: dict[Future[Any], tuple[int, Job | None]] = {}
    ended: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
    try:
        while True:
            if lost := _lost(executor):  # its futures may never end
                for future, (index, job) in running.items():
                    kept = future.done() and not future.cancelled()
                    yield index, _outcome(future, job, False) if kept else Outcome(error=lost)
                yield from ((index, Outcome(error=lost)) for index, _ in waiting)
                return
            width = _width(executor)
            room = max((len(cases) if width is None else width) - len(running), 0)
            for index, case in itertools.islice(waiting, room):
                try:
                    job = None if shared else Job(function, case, known)
                    call = (run, *job.payload) if job else (function, case)
                    future = (own or executor).submit(*call)
                except Exception as error:
                    job, future = None, Future()
                    future.set_exception(error)
                running[future] = index, job
                future.add_done_callback(ended.put)
            if not running and width != 0:
                return
            with contextlib.suppress(queue.Empty):
                future = ended.get(timeout=_POLL_SECONDS)
                index, job = running.pop(future)
                yield index, _outcome(future, job, alone=bool(own))
    finally:
        if own:
            own.close()
        else:
            for future in reversed(running):  # the last first, or it would take a freed place
                future.cancel()


def _lost(executor: Any) -> BrokenExecutor | None:
    """Return an error if `executor` is Dask's, and its client has closed or lost the scheduler."""
    if getattr(getattr(executor, "_client", None), "status", None) in ("closing", "closed"):
        return BrokenExecutor("the Dask cluster was lost: sweep the failed cases on a new one")
    return None


def _width(executor: Any) -> int | None:
    """Return how many cases to hand over at once, if the executor gives a clue.

    A process pool cannot cancel what it has queued, and each queued case holds a copy of the
    function. Dask gets twice what it can run, as an adaptive cluster grows by its backlog.
    """
    if executor is None:
        return loky.cpu_count()
    if hasattr(client := getattr(executor, "_client", None), "nthreads"):
        try:
            return 2 * max(sum(client.nthreads().values()), 1)  # type: ignore[union-attr]
        except Exception:  # the scheduler is out of reach, so nothing more is handed over
            return 0
    return getattr(executor, "_max_workers", None)


def _outcome(future: Future[Any], job: Job | None, alone: bool) -> Outcome:
    try:
        if (error := future.exception()) is None:
            return job.outcome(future.result()) if job else Outcome(future.result())
    except Exception as unreadable:  # the future was cancelled, or its result does not unpickle
        error = unreadable
    if isinstance(error, BrokenExecutor) and job and not alone:
        error.__notes__ = ["Any case may have broken the pool. With executor=None only it fails."]
    return Outcome(error=error)
