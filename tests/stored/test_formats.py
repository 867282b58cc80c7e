"""Every model, stepper and result, as 8094776 (format 2), c3aedbc (3) and 45dab62 (4) stored it."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import coarsestep as cs
from tests.stored.format_3.make import exchange
from tests.stored.make import logistic, s_curve

HERE = Path(__file__).parent
SPEED = 0.07173495  # of the paper's lattice at Δx = 2
bytecode = pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="it holds 3.11's bytecode")


@pytest.fixture(scope="module", params=["", "format_3", "format_4"])
def folder(request):
    return HERE / request.param


@pytest.fixture(scope="module")
def stored(folder):
    return pickle.loads((folder / "any_python.pickle").read_bytes())


@pytest.fixture(scope="module", params=["format_3", "format_4"])
def third(request):
    return pickle.loads((HERE / request.param / "any_python.pickle").read_bytes())


def test_models_and_standing_fronts(stored):
    assert stored["models"] == [cs.Nagumo(2.0), cs.PadeA(4.0, modes=256), cs.PadeB(3.0, modes=256)]
    assert cs.front_speed(stored["models"][0]) == pytest.approx(SPEED, abs=2e-8)
    leading = [front.eigenvalues[0] for front in stored["standing"]]
    assert leading == pytest.approx([-0.140517, 0.116833], abs=1e-6)


@pytest.mark.parametrize("stepper, front", [("stepper", "front"), ("circle", "circle front")])
def test_a_stepper_reproduces_its_front(stored, stepper, front):
    profile = stored[front].profile
    assert abs(stored[stepper].step(profile)[0] - profile).max() < 2e-9
    assert cs.coarse_front(stored[stepper]).speed == pytest.approx(stored[front].speed, abs=1e-8)
    assert pickle.loads(pickle.dumps(stored[stepper])) == stored[stepper]


@pytest.mark.filterwarnings("ignore:the threshold.*may be off by 0.0003")  # with 16 copies
@pytest.mark.parametrize(
    "stepper, branch, to, folds",
    [("stepper", "branch", 3.2, [3.02866, 2.92709]), ("circle", "circle branch", 2.4, [2.2957])],
)
def test_a_coarse_branch_resumes(stored, stepper, branch, to, folds):
    part = stored[branch]
    whole = cs.coarse_branch(stored[stepper], to, resume=part)
    assert whole.complete and not part.complete
    assert whole.folds == pytest.approx(folds, abs=3e-4 if stepper == "circle" else 1e-5)
    assert whole.speed[: len(part)] == pytest.approx(part.speed)


def test_a_branch_at_a_long_horizon_resumes(third):
    stepper, part = third["long stepper"], third["long branch"]
    longer = cs.coarse_branch(stepper, 3.1, resume=part)
    assert longer.complete and len(longer.folds) == 2
    assert longer.speed[: len(part)] == pytest.approx(part.speed)
    there = cs.CoarseStepper(cs.Nagumo(longer.parameter[-1], dt=0.05), 48, 5)
    profile, speed = there.step(longer.states[-1])
    assert abs(profile - longer.states[-1]).max() < 1e-5
    assert speed == pytest.approx(longer.speed[-1], abs=1e-6)


def test_a_branch_that_stopped_while_it_was_cut_into_legs_resumes():
    stepper, part = pickle.loads((HERE / "format_4/legs.pickle").read_bytes())
    assert len(part._bookmark.joints) > 0
    whole = cs.coarse_branch(stepper, 3.1, resume=part)
    assert whole.complete and whole.folds == pytest.approx([3.0234210, 2.9217447], abs=2e-7)
    assert np.array_equal(whole.states[: len(part)], part.states)


def test_a_branch_with_a_total_resumes(third):
    whole = cs.continue_branch(exchange, [-1.3, 3.3], -1, 1, resume=third["total"])
    assert whole.folds == pytest.approx([2 / 27**0.5, -2 / 27**0.5], abs=1e-7)
    assert whole.states.sum(axis=1) == pytest.approx(2)


def test_results_of_any_map(stored):
    point, whole = stored["point"], stored["whole"]
    assert logistic(point.state, 3.8) == pytest.approx(point.state)
    for found in (whole.bifurcations, stored["bifurcations"]):
        assert [(b.kind, round(b.parameter, 5)) for b in found] == [("flip", 3), ("branch", 1)]
    assert np.array_equal(whole.stable[[0, len(whole) // 4, -1]], [False, True, False])
    resumed = cs.continue_branch(s_curve, [-1.3], -1, 1, resume=stored["part"])
    assert resumed.folds == pytest.approx([2 / 27**0.5, -2 / 27**0.5], abs=1e-7)


def test_errors_keep_what_they_carried(stored):
    assert isinstance(stored["failure"], cs.ConvergenceError) and stored["failure"].residuals.size
    assert stored["failed sweep"].results == [0.5, None]
    assert isinstance(stored["failed sweep"].failures[1], ZeroDivisionError)


@bytecode
def test_own_kinetics_run_and_resume(folder):
    models, stepper, part = pickle.loads((folder / "python311.pickle").read_bytes())
    for name, model in models.items():
        assert model.compiled == (name not in ("cached", "object"))
        assert cs.front_speed(model) == pytest.approx(SPEED, abs=2e-8)
    whole = cs.coarse_branch(stepper, 0.4, "a", resume=part)
    direct = cs.coarse_front(cs.CoarseStepper(cs.Nagumo(2.0, eta=0.4), 8, 3))
    assert whole.speed[-1] == pytest.approx(direct.speed, abs=1e-7)


@bytecode
def test_a_stored_model_is_the_key_that_its_script_makes_today(folder):
    script = (HERE / "make.py").read_text(encoding="utf-8").partition("if __name__")[0]
    script += (
        "stored = pickle.load(open('python311.pickle', 'rb'))[0]\n"
        "print(*map({model: name for name, model in stored.items()}.get, own_models().values()))"
    )
    printed = subprocess.check_output([sys.executable, "-"], input=script.encode(), cwd=folder)
    assert printed.split() == b"cached object lambda helper fields".split()
