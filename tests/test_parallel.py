import contextlib
import functools
import importlib
import os
import pickle
import random
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import loky
import numba
import numpy as np
import pytest

import coarsestep as cs
from coarsestep.parallel import versions

ETA = 0.45
LOCAL = {"threads_per_worker": 3, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("dask.distributed")
    with distributed.Client(n_workers=1, **LOCAL) as client:
        yield client


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        yield pool


@pytest.fixture(params=["default", "threads", "dask"])
def executor(request):
    if request.param == "threads":
        with ThreadPoolExecutor(2) as pool:
            yield pool
    else:
        yield request.getfixturevalue("client").get_executor() if request.param == "dask" else None


@pytest.fixture
def one_core(monkeypatch):
    """Each worker takes a second to start, and many tests learn nothing from a second one."""
    monkeypatch.setattr(loky, "cpu_count", lambda: 1)


def failed(function, cases, executor=None):
    with pytest.raises(cs.SweepError) as caught:
        cs.sweep(function, cases, executor)
    return caught.value


def test_results_come_in_order(executor):
    speeds = cs.sweep(lambda dx: cs.front_speed(cs.Nagumo(dx)), iter([2.25, 3, 1, 1]), executor)
    assert speeds == pytest.approx([0.03085151, 0, 0.0973197, 0.0973197], abs=1e-7)
    assert cs.sweep(abs, [], executor) == []


def test_failed_case_is_named_and_the_rest_kept(executor):
    error = failed(lambda dx: cs.Nagumo(dx).dx, [1, -3.5, 2], executor)
    assert "case 1, -3.5: ValueError: dx must" in str(error)
    assert (error.results, list(error.failures)) == ([1, None, 2], [1])
    assert pickle.loads(pickle.dumps(error)).results == [1, None, 2]


def test_errors_that_pickle_mishandles_arrive_as_they_were_raised(executor):
    class Diverged(Exception):
        def __init__(self, step, *, size):
            super().__init__(f"at step {step}")
            self.size, self.lock = size, threading.Lock()

    class Prefixed(Exception):
        def __init__(self, name):
            super().__init__(f"no {name}")

    class Missing(OSError):
        def __init__(self, *, name):
            super().__init__(2, f"no {name}")

    def make(k):
        return [
            subprocess.CalledProcessError(returncode=1, cmd="x"),
            SystemExit("enough"),
            Diverged(7, size=1e9),
            Prefixed("front"),
            Missing(name="mesh"),
            FileNotFoundError(2, "gone", "a.txt"),
            KeyError("eta"),
            cs.ConvergenceError("stuck", [1, 2]),
        ][k]

    def work(k):
        if k < 0:
            return k
        raise make(k)

    error = failed(work, [*range(8), -1], executor)
    assert error.results == [None] * 8 + [-1]
    for k, arrived in error.failures.items():
        assert (type(arrived), str(arrived)) == (type(make(k)), str(make(k)))
        assert str(arrived) in str(error)
    assert (error.failures[2].size, list(error.failures[7].state)) == (1e9, [1, 2])


def test_a_case_that_kills_its_process_fails_alone_and_none_runs_twice(tmp_path):
    def work(k):
        (tmp_path / str(k)).touch(exist_ok=False)
        time.sleep(0.05)
        return os._exit(3) if k == 1 else k

    error = failed(work, range(6))
    assert (error.results, list(error.failures)) == ([0, None, 2, 3, 4, 5], [1])
    assert "terminated" in str(error)


def test_cases_that_dask_blames_for_anothers_crash_are_cleared():
    distributed = pytest.importorskip("dask.distributed")
    with (
        pytest.importorskip("dask").config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.Client(n_workers=1, **LOCAL) as client,
    ):
        error = failed(
            lambda k: (time.sleep(1) or k) if k else (time.sleep(0.5), os._exit(1)),
            range(3),
            client,
        )
    assert (error.results, list(error.failures)) == ([None, 1, 2], [0])


def test_what_cannot_be_pickled_fails_its_own_case(one_core):
    lock = threading.Lock()
    error = failed(lambda k: threading.Lock() if k == 1 else k, [lock, lock, 0, 1, 2, lock])
    assert (error.results[2:5], list(error.failures)) == ([0, None, 2], [0, 1, 3, 5])
    with pytest.raises(TypeError, match=r"function must be picklable.*ThreadPoolExecutor"):
        cs.sweep(lambda k: lock, range(3))


def test_equal_cases_each_run(executor, one_core):
    assert len(set(cs.sweep(lambda _: os.urandom(8), [0] * 4, executor))) == 4


@pytest.mark.parametrize("make", [np.random.default_rng, np.random.RandomState, random.Random])
def test_copies_of_one_generator_are_reported(make, pool, one_core):
    rng, sweep = make(1), functools.partial(cs.sweep, executor=pool)
    with pytest.warns(UserWarning, match="same random numbers.*spawn"):
        cs.sweep(lambda _: rng.random(), range(3))
    with pytest.warns(UserWarning, match="same random numbers"):
        sweep(lambda case: case[1].random(), [(k, rng) for k in range(3)])
    with warnings.catch_warnings(action="error"):
        assert sweep(lambda k: rng and k, range(3)) == [0, 1, 2]  # carried, but not drawn from
        drawn = sweep(lambda own: own.random(), [make(1), make(1), make(2)])
    assert drawn == [make(seed).random() for seed in (1, 1, 2)]


def test_one_sweeps_seed_does_not_reach_the_next(one_core):
    def draws():
        cs.sweep(lambda _: (random.seed(0), np.random.seed(0)), range(2))  # noqa: NPY002
        return cs.sweep(lambda _: (random.random(), np.random.rand()), range(2))  # noqa: NPY002

    assert len(set(np.ravel(draws() + draws()))) == 8


def test_every_cases_warnings_come_home_and_the_filters_stay(executor):
    def work(k):
        time.sleep(0.02 * (k % 3))  # so that threads overlap, and end out of order
        warnings.warn(f"case {k}", stacklevel=1)
        warnings.warn("mind the gap", FutureWarning, stacklevel=1)
        return 1 / k

    with warnings.catch_warnings(record=True, action="always") as caught:
        filters = list(warnings.filters)
        failed(work, range(6), executor)
        assert warnings.filters == filters
    assert sorted(str(w.message) for w in caught if w.category is UserWarning) == [
        f"case {k}" for k in range(6)
    ]
    assert sum(w.category is FutureWarning for w in caught) == 6


def test_a_warning_made_an_error_keeps_the_results(one_core):
    with warnings.catch_warnings(action="error"), pytest.raises(UserWarning) as caught:
        cs.sweep(lambda k: warnings.warn("mind the gap", stacklevel=1) or k, range(3))
    assert caught.value.results == [0, 1, 2]


def test_each_sweep_has_new_workers(one_core):
    first, second = (cs.sweep(lambda _: os.getpid(), range(2)) for _ in range(2))
    assert not set(first) & {*second, os.getpid()}


def test_a_compiled_function_sees_its_variables_anew_in_each_sweep(monkeypatch):
    f = numba.njit(lambda u: 2 * u * (u - 1) * (ETA - u))

    def speed(dx):
        return cs.front_speed(cs.ReactionDiffusion(f, dx))

    assert cs.sweep(speed, [1]) == pytest.approx([0.0973], abs=5e-5)
    monkeypatch.setitem(globals(), "ETA", 0.3)
    assert cs.sweep(speed, [1]) == pytest.approx([0.3905], abs=5e-5)


def test_a_case_that_sets_a_variable_does_not_spoil_the_next_sweep(one_core):
    cs.sweep(lambda _: setattr(np, "spoiled", True), range(2))
    assert cs.sweep(lambda _: hasattr(np, "spoiled"), range(2)) == [False, False]


def test_workers_are_never_out_of_date(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "edited_model.py").write_text("def rate(u): return u")
    model = importlib.import_module("edited_model")
    assert cs.sweep(model.rate, [1]) == [1]
    (tmp_path / "edited_model.py").write_text("def rate(u): return 20 * u")
    assert cs.sweep(importlib.reload(model).rate, [1]) == [20]
    monkeypatch.setenv("SETTING", "new")
    assert cs.sweep(os.getenv, ["SETTING"]) == ["new"]
    monkeypatch.chdir(tmp_path)
    assert cs.sweep(lambda up: [os.path.exists("edited_model.py"), os.chdir(up)][0], [".."])[0]
    assert cs.sweep(os.path.exists, ["edited_model.py"]) == [True]


def test_interrupt_from_a_case_keeps_finished_results():
    def work(case):
        if case == 2:
            raise KeyboardInterrupt
        return case

    with ThreadPoolExecutor(1) as pool, pytest.raises(KeyboardInterrupt) as caught:
        cs.sweep(work, range(4), pool)
    assert caught.value.results == [0, 1, None, None]


@pytest.mark.parametrize("kind", ["default", "processes"])
def test_no_case_starts_after_ctrl_c(kind, monkeypatch, tmp_path):
    monkeypatch.setattr(loky, "cpu_count", lambda: 2)

    def work(k):
        (tmp_path / str(k)).touch()
        while k and not (tmp_path / "go").exists():
            time.sleep(0.02)
        return k

    def press():
        while not all((tmp_path / str(k)).exists() for k in range(width + 1)):
            time.sleep(0.02)
        signal.raise_signal(signal.SIGINT)

    pool = ProcessPoolExecutor(1, get_context("spawn")) if kind == "processes" else None
    width = 1 if pool else 2
    threading.Thread(target=press, daemon=True).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        cs.sweep(work, range(9), pool)  # it must return while the cases still wait
    (tmp_path / "go").touch()
    pool.shutdown() if pool else time.sleep(0.3)
    assert caught.value.results == [0] + [None] * 8
    assert len(list(tmp_path.iterdir())) == width + 2


SCRIPT = """
import coarsestep as cs
class Unstable(Exception): pass
class Model:
    def rate(self): return scale
def work(x):
    if x < 0: raise Unstable(f"at {x}")
    return Model()
scale = 1
try:
    cs.sweep(work, [1, -2])
except cs.SweepError as error:
    scale = 2
    print(type(error.failures[1]) is Unstable, error.failures[1], error.results[0].rate())
"""


def test_script_needs_no_main_guard_and_keeps_its_own_classes(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert done.stdout == "True at -2 2\n"
    assert "Warning" not in done.stderr


def test_dask_is_handed_only_a_few_cases_at_a_time(client, monkeypatch):
    executor, futures, waiting = client.get_executor(pure=False), [], []
    submit = executor.submit

    def counted(*call):
        futures.append(submit(*call))
        waiting.append(sum(not future.done() for future in futures))
        return futures[-1]

    monkeypatch.setattr(executor, "submit", counted)
    assert cs.sweep(lambda k: time.sleep(0.05) or k, range(40), executor) == list(range(40))
    assert len(waiting) == 40 and 3 <= max(waiting) <= 6


def test_a_sweep_can_run_inside_a_sweep(executor, one_core):
    assert cs.sweep(lambda k: sum(cs.sweep(abs, [-k, 1])), [1, 2], executor) == [2, 3]


MODEL = """
import threading, numba, numpy as np, {name}_settings as settings
ETA, TABLE, NAMED, LOCK, UNSET = 0.45, np.ones(3), {{"a": 1}}, threading.Lock(), object()
RANDOM = np.random.default_rng()
class Cell:
    size = 1
    def volume(self): return self.size
    @staticmethod
    def kind(): return "cell"
def helper(): return 1
@numba.njit
def compiled(): return ETA
def report(case, given=UNSET):
    with LOCK:
        cell = Cell().volume(), Cell().kind()
        return ETA, TABLE[1], NAMED["a"], cell, helper(), settings.K, given is UNSET
"""


@pytest.fixture
def model(tmp_path, monkeypatch, request):
    name = f"model_{abs(hash(request.node.name))}"
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / f"{name}_settings.py").write_text("K = 1")
    (tmp_path / f"{name}.py").write_text(MODEL.format(name=name))
    return importlib.import_module(name)


def test_workers_see_the_users_modules_as_a_loop_does(model):
    model.ETA, model.TABLE[1], model.NAMED["a"], model.Cell.size = 0.3, 2, 3, 4
    model.helper, model.settings.K = lambda: 5, 6
    expected = [(0.3, 2, 3, (4, "cell"), 5, 6, True)]
    assert cs.sweep(model.report, [0]) == [model.report(0)] == expected
    assert cs.sweep(lambda case: case.volume(), [model.Cell()]) == [4]
    assert cs.sweep(lambda _: model.compiled(), [0]) == [0.3]
    assert len(set(cs.sweep(lambda _: model.RANDOM.random(), range(4)))) == 4


def test_a_large_value_that_differs_is_reported(model):
    model.TABLE = table = np.full(200_000, 2.0)
    with pytest.warns(RuntimeWarning, match=r"TABLE is too large.*Let the function hold it"):
        cs.sweep(model.report, [0])
    assert cs.sweep(lambda k: table[k], [1]) == [2]


def test_an_edit_that_was_not_reloaded_does_not_reach_the_workers(model):
    file = Path(model.__file__)
    file.write_text(file.read_text().replace("0.45", "0.123").replace("return 1", "return 77"))
    assert cs.sweep(model.report, [0]) == [model.report(0)]


def test_a_function_that_numba_froze_with_other_values_is_reported(model):
    model.compiled()
    assert cs.sweep(lambda _: model.compiled(), [0]) == [0.45]
    model.ETA = 0.3
    with pytest.warns(RuntimeWarning, match=r"compiled when ETA was 0\.45.*define compiled again"):
        cs.sweep(lambda _: model.compiled(), [0])
    model.compiled = numba.njit(model.compiled.py_func)
    assert cs.sweep(lambda _: model.compiled(), [0]) == [model.compiled()] == [0.3]

    level = 1.0
    inner = numba.njit(lambda: level)
    outer = numba.njit(lambda u: u + inner())
    outer(0.0)
    level = 2.0
    with pytest.warns(RuntimeWarning, match=r"when level was 1\.0"):
        cs.sweep(outer, [0.0])


def test_a_memoised_function_that_cannot_be_imported(executor, one_core):
    @functools.cache
    def fibonacci(n):
        return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)

    assert cs.sweep(fibonacci, [10, 60], executor) == [55, 1548008755920]


@pytest.mark.parametrize("lose", ["client", "cluster"])
def test_losing_a_cluster_keeps_what_had_finished(lose, tmp_path):
    distributed = pytest.importorskip("dask.distributed")
    settings = LOCAL | {"threads_per_worker": 1}

    def work(k):
        (tmp_path / str(k)).touch()
        while k >= 4 and not (tmp_path / "go").exists():
            time.sleep(0.02)
        return k

    def close():
        wait_for(lambda: len(submitted) == 6 and any((tmp_path / k).exists() for k in "45"))
        {"client": client, "cluster": cluster}[lose].close()

    with (
        distributed.LocalCluster(n_workers=1, **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        executor, submitted = client.get_executor(pure=False), []
        submit = executor.submit
        executor.submit = lambda *call: submitted.append(future := submit(*call)) or future
        (closer := threading.Thread(target=close)).start()
        error = failed(work, range(9), executor)
        (tmp_path / "go").touch()
        closer.join()
        assert error.results == [0, 1, 2, 3] + [None] * 5
        assert list(error.failures) == [4, 5, 6, 7, 8]
        assert "cluster was lost" in str(error)
        assert list(failed(abs, [1, 2], executor).failures) == [0, 1]


def wait_for(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.02)
    raise TimeoutError


def test_an_interrupt_keeps_the_errors_too():
    def work(case):
        if case == 2:
            raise KeyboardInterrupt
        return 1 / case

    with ThreadPoolExecutor(1) as pool, pytest.raises(KeyboardInterrupt) as caught:
        cs.sweep(work, [1, 0, 2, 4], pool)
    assert caught.value.results == [1, None, None, None]
    assert {k: type(error) for k, error in caught.value.failures.items()} == {1: ZeroDivisionError}
    assert "case 1, 0: ZeroDivisionError" in caught.value.__notes__[-1]


ORPHAN = """
import os, time, coarsestep as cs
def work(_):
    print(os.getpid(), flush=True)
    {busy}
cs.sweep(work, [0])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a case can hold off its end")
@pytest.mark.parametrize(
    ("sent", "busy"), [("SIGTERM", "time.sleep(1000)"), ("SIGKILL", "sum(range(10**11))")]
)
def test_workers_end_with_a_caller_that_is_killed(sent, busy):
    psutil = pytest.importorskip("psutil")
    command = [sys.executable, "-c", ORPHAN.format(busy=busy)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as caller:
        worker = psutil.Process(int(caller.stdout.readline()))
        caller.send_signal(getattr(signal, sent))
    with contextlib.suppress(psutil.NoSuchProcess):
        try:
            wait_for(lambda: worker.status() == psutil.STATUS_ZOMBIE)
        finally:
            worker.kill()


WRAPPED = """
import functools, numba
ETA = 0.45
def scaled(by):
    def decorate(f):
        calls = 0
        @functools.wraps(f)
        def wrapper():
            nonlocal calls
            calls += 1
            return by * f()
        return wrapper
    return decorate
@numba.njit
def compiled(): return 101 + ETA
@functools.lru_cache
def cached(): return 102
@scaled(103)
def decorated(): return 104
@numba.njit
def defaulted(k=105): return k
class Cell:
    @staticmethod
    def static(): return 106
class Callable:
    def __call__(self): return 107 if "a" in {"a", "b", "c"} else 0
def report(_):
    return compiled(), cached(), decorated(), Cell.static(), Callable()()
"""


@pytest.fixture
def wrapped(tmp_path, monkeypatch, request):
    name = f"wrapped_{abs(hash(request.node.name))}"
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / f"{name}.py").write_text(WRAPPED)
    return importlib.import_module(name)


def test_an_edit_that_only_the_workers_see_is_reported(wrapped):
    file = Path(wrapped.__file__)
    wrapped.report(0)
    file.write_text("# A remark changes nothing.\n" + WRAPPED)
    assert cs.sweep(wrapped.report, [0]) == [wrapped.report(0)]
    file.write_text(WRAPPED.replace("104", "4").replace(" 10", " 20").replace("=10", "=20"))
    names = "compiled, cached, decorated, defaulted, Cell, Callable"
    with pytest.warns(RuntimeWarning, match=f"another version of {names} in .*reload"):
        cs.sweep(wrapped.report, [0])
    assert cs.sweep(importlib.reload(wrapped).report, [0]) == [wrapped.report(0)]


def test_lasting_workers_keep_none_of_our_values_and_report_their_old_code(wrapped):
    distributed = pytest.importorskip("dask.distributed")
    name = wrapped.__name__
    with distributed.Client(n_workers=1, **LOCAL) as client:
        wrapped.ETA, wrapped.EXTRA = 0.3, 1
        seen = cs.sweep(lambda _: (wrapped.compiled(), wrapped.EXTRA), range(8), client)
        assert seen == [(101.3, 1)] * 8
        left = client.submit(
            lambda: [getattr(sys.modules[name], k, None) for k in ("ETA", "EXTRA")]
        )
        assert left.result() == [0.45, None]

        wrapped.ETA = 0.2
        with pytest.warns(RuntimeWarning, match="another version of compiled in"):
            cs.sweep(lambda _: wrapped.compiled(), [0], client)
        Path(wrapped.__file__).write_text(WRAPPED.replace("103", "3"))
        with pytest.warns(RuntimeWarning, match="another version of .*decorated.*restart"):
            cs.sweep(importlib.reload(wrapped).report, [0], client)
        client.restart()
        assert cs.sweep(wrapped.report, [0], client) == [wrapped.report(0)]


def test_a_constant_slice_is_part_of_a_functions_version():
    """Python 3.14 keeps one among the constants, where earlier ones build it from its parts."""
    code = (lambda: None).__code__
    one, other = (code.replace(co_consts=(slice(k, None),)) for k in (2, 3))
    assert versions._plain(one) != versions._plain(other)
