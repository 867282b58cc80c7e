import os
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import coarsestep as cs
from coarsestep.book import memo, studies
from coarsestep.book.memo import Remembered


@pytest.fixture
def calls(monkeypatch, tmp_path):
    monkeypatch.setenv("COARSESTEP_MEMO", str(tmp_path))
    return []


def test_results_are_shared_through_the_folder_until_the_source_changes(monkeypatch, calls):
    def speed(lattice):
        calls.append(lattice)
        return lattice.dx

    def fresh_kernel():
        return Remembered(speed)(cs.Nagumo(2))

    assert (fresh_kernel(), fresh_kernel(), len(calls)) == (2, 2, 1)
    monkeypatch.setattr(memo, "_SOURCE", b"edited")
    assert (fresh_kernel(), len(calls)) == (2, 2)


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [
        (cs.CoarseStepper, "restrict", lambda self, states: states[0]),
        (cs.Nagumo, "evolve", lambda self, states, duration: states),  # which it only inherits
        (studies, "SPACINGS", [1.0]),
        (memo, "_touched", list),  # as after an edit to a file
    ],
)
def test_a_kernel_with_a_changed_package_neither_reads_nor_writes_the_folder(
    monkeypatch, calls, tmp_path, owner, name, value
):
    def study(case):
        calls.append(case)

    Remembered(study)(1)
    stored = set(tmp_path.iterdir())
    monkeypatch.setattr(owner, name, value, raising=False)
    Remembered(study)(1), Remembered(study)(2)
    assert calls == [1, 1, 2] and set(tmp_path.iterdir()) == stored


def test_arguments_may_be_named(calls):
    study = Remembered(lambda a, b=2, c=3: calls.append((a, b, c)))
    study(1, c=4), study(1, 2, 4), study(c=4, a=1)
    assert calls == [(1, 2, 4)]


def test_equal_cases_are_one_and_others_are_not(calls):
    models = [cs.Nagumo(2), cs.Nagumo(2, eta=0.4), cs.Nagumo(2, dt=0.02), cs.PadeA(2), cs.PadeB(2)]
    for case in [2, 2.0, np.float64(2), *models, *models]:
        Remembered(lambda case: calls.append(case))(case)
    assert calls == [2, *models]


def test_a_notebooks_own_kinetics_are_not_shared_by_their_name(calls):
    def made(eta):
        return cs.ReactionDiffusion(lambda u: u * (u - 1) * (eta - u), 1.0)

    rates = [Remembered(lambda model: model.kinetics(0.5))(made(eta)) for eta in (0.3, 0.4)]
    assert rates == pytest.approx([0.05, 0.025])


def test_those_who_ask_at_once_wait_for_one_computation(calls):
    def slow(x):
        calls.append(x)
        time.sleep(0.7)
        return 2 * x

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda x: Remembered(slow)(x), [1, 1, 1])) == [2, 2, 2]
    assert calls == [1]


def test_a_lock_holds_across_processes_and_dies_with_its_holder(tmp_path):
    script = (
        "import pathlib, time; from coarsestep.book.memo import locked\n"
        "with locked(pathlib.Path('lock')): print(flush=True); time.sleep(60)"
    )

    def take():
        with memo.locked(tmp_path / "lock"):
            return "taken"

    with (
        subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, stdout=-1) as holder,
        ThreadPoolExecutor(1) as pool,
    ):
        holder.stdout.readline()
        waiting = pool.submit(take)
        time.sleep(0.3)
        early = waiting.done()
        holder.kill()
        assert (early, waiting.result(30)) == (False, "taken")


def test_a_recalled_result_repeats_its_warning(calls):
    def doubtful():
        calls.append(None)
        warnings.warn("incomplete", stacklevel=1)

    for _ in range(2):
        with pytest.warns(UserWarning, match="incomplete"):
            Remembered(doubtful)()
    assert len(calls) == 1


@pytest.mark.parametrize("cores", [1, 2])
def test_workers_start_only_where_there_is_a_second_core(monkeypatch, cores):
    monkeypatch.setattr(memo.loky, "cpu_count", lambda: cores)
    squares, pids = zip(*memo.side_by_side(lambda k: (k * k, os.getpid()), [3, 1, 2]), strict=True)
    assert squares == (9, 1, 4)
    assert (os.getpid() in pids) == (cores == 1)


@pytest.mark.parametrize("on_disk", [True, False])
def test_half_a_branch_is_never_kept(monkeypatch, calls, tmp_path, on_disk):
    def step(u, p):
        if p > 0.5 and not calls:
            calls.append(p)
            raise KeyboardInterrupt
        return u / 2 + p

    def end():
        return cs.continue_branch(step, [0.0], 0, 1).parameter[-1]

    if not on_disk:
        monkeypatch.delenv("COARSESTEP_MEMO")
    remembered = Remembered(end)
    with pytest.raises(KeyboardInterrupt):
        remembered()
    assert remembered() == Remembered(end)() == 1

    calls.clear()
    with pytest.warns(RuntimeWarning, match="interrupted"):  # the package itself is as it was
        assert end() <= 0.5
