"""`sweep`: many cases at once, of which a failure loses none but its own."""

import contextlib
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from typing import Any, TypeVar

from tqdm import tqdm

from .. import checks
from .dispatch import outcomes
from .jobs import Outcome, describe
from .modules import OtherCode

Case = TypeVar("Case")
Result = TypeVar("Result")

_NAMED = 10  # failures that the error's message lists
_SAME_NUMBERS = (
    "several cases drew the same random numbers, since each got a copy of one generator. Seed "
    "each case: sweep(lambda rng: ..., np.random.default_rng(seed).spawn(count)), or make "
    "np.random.default_rng([seed, k]) inside the function for case k."
)


class SweepError(RuntimeError):
    """Some cases of a `sweep` failed. The others ran to their end.

    Attributes
    ----------
    results : list
        The result of every case in order, with None for each that failed.
    failures : dict
        The exception of each case that failed, by its index.
    """

    def __init__(
        self,
        message: str,
        results: Iterable[Any] = (),
        failures: dict[int, BaseException] | None = None,
    ) -> None:
        super().__init__(message)
        self.results, self.failures = list(results), failures or {}


def sweep(
    function: Callable[[Case], Result], cases: Iterable[Case], executor: Executor | None = None
) -> list[Result]:
    """Return ``[function(case) for case in cases]``, computed in parallel with a progress bar.

    Parameters
    ----------
    function : callable
        It takes one case. A lambda, or a function from a notebook, will do.
    cases : iterable
        The arguments, one for each call.
    executor : a thread or process pool, or dask.distributed.Client, optional
        Where to run. It is left open. By default each core gets a new process, and a case that
        kills its process fails alone.

    Raises
    ------
    SweepError
        Once all cases have run, if any failed. It names them, and carries the other results.
    KeyboardInterrupt
        On Ctrl-C, with ``results`` and ``failures`` as in a `SweepError`. No other case starts.

    Warns
    -----
    UserWarning
        If cases drew from copies of one random generator. Give each case its own, as below. One
        that an imported module makes with a fixed seed repeats in each process too, unnoticed.
        The cases' own warnings are passed on.
    RuntimeWarning
        If workers hold another version of one of your functions than you do.

    Examples
    --------
    >>> speeds = cs.sweep(lambda dx: cs.front_speed(cs.Nagumo(dx)), [1.0, 2.0, 3.0])
    >>> [round(speed, 4) for speed in speeds]
    [0.0973, 0.0717, 0.0]
    >>> len(set(cs.sweep(lambda rng: rng.normal(), np.random.default_rng(1).spawn(4))))
    4
    """
    checks.function("function", function, "of one case")
    if not isinstance(cases, Iterable):
        raise TypeError(f"cases must be a list or another iterable, not {cases!r:.80}")
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r:.80}")
    if hasattr(executor, "get_executor"):  # a Dask client, whose own futures are of another kind
        executor = executor.get_executor(pure=False)  # type: ignore[union-attr]
    cases = list(cases)
    if not cases:
        return []
    done, said = [Outcome()] * len(cases), set[str]()
    try:
        with (
            contextlib.closing(outcomes(function, cases, executor)) as ending,
            tqdm(desc="sweep", total=len(cases), leave=False, unit=" cases") as progress,
        ):
            for index, outcome in ending:
                if isinstance(outcome.error, KeyboardInterrupt):
                    raise outcome.error
                done[index] = outcome
                progress.update()
                for warning in outcome.warnings:  # every result is in doubt, so this cannot wait
                    if isinstance(warning, OtherCode) and str(warning) not in said:
                        said.add(str(warning))
                        warnings.warn(str(warning), RuntimeWarning, stacklevel=2)
        _pass_on_warnings(done)
    except BaseException as stop:  # Ctrl-C, or a warning that a filter has made an error
        stop.results = [outcome.result for outcome in done]  # type: ignore[attr-defined]
        stop.failures = failures = _failures(done)  # type: ignore[attr-defined]
        stop.add_note("The finished cases are in this exception's `results`.")
        if failures:
            stop.add_note(f"Those that failed are in its `failures`.\n{_named(failures, cases)}")
        if isinstance(stop, KeyboardInterrupt):
            with contextlib.suppress(Warning):
                _pass_on_warnings(done)
        raise
    results = [outcome.result for outcome in done]
    if failures := _failures(done):
        raise SweepError(
            f"{len(failures)} of {len(cases)} cases failed; the rest are in this error's "
            f"`results`.\n{_named(failures, cases)}",
            results,
            failures,
        ) from next(iter(failures.values()))
    return results


def _failures(done: list[Outcome]) -> dict[int, BaseException]:
    return {k: case.error for k, case in enumerate(done) if case.error is not None}


def _named(failures: dict[int, BaseException], cases: list[Any]) -> str:
    return "\n".join(
        f"case {k}, {cases[k]!r:.200}: {describe(failures[k])}" for k in [*failures][:_NAMED]
    )


def _pass_on_warnings(done: list[Outcome]) -> None:
    users = Counter(id(generator) for outcome in done for generator in outcome.drawn)
    if max(users.values(), default=0) > 1:
        warnings.warn(_SAME_NUMBERS, stacklevel=3)
    for outcome in done:
        for warning in outcome.warnings:
            if not isinstance(warning, OtherCode):
                warnings.warn(warning, stacklevel=3)
