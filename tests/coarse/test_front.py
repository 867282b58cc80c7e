from dataclasses import dataclass

import numpy as np
import pytest

import coarsestep as cs


def stepper(dx, horizon=32, copies=5, **options):
    return cs.CoarseStepper(cs.Nagumo(dx), horizon, copies, **options)


def dense_multipliers(stepper, v, h=1e-7):
    columns = [stepper.step(v + d)[0] - stepper.step(v - d)[0] for d in h * np.eye(v.size)]
    values = np.linalg.eigvals(np.array(columns).T / (2 * h))
    return values[np.lexsort((-values.imag, -abs(values)))]


@pytest.mark.parametrize(
    ("dx", "horizon", "copies", "speed"),
    [
        (1, 32, 5, 0.097219),
        (1.5, 32, 5, 0.092643),
        (1.75, 32, 5, 0.086578),
        (2, 32, 5, 0.073328),
        (2.2, 32, 5, 0.042908),
        (2.3, 32, 5, 0.027381),
        (2.6, 32, 5, 0.023054),
        (3.2, 32, 5, 0.003696),
        (2, 10, 3, 0.078269),
        (2, 16, 3, 0.072303),
        (2, 50, 3, 0.070763),
        (2, 5, 10, 0.083339),
        (2, 16, 10, 0.071495),
        (2, 16, 20, 0.071478),
    ],
)
def test_reference_speeds(dx, horizon, copies, speed):
    assert cs.coarse_front(stepper(dx, horizon, copies)).speed == pytest.approx(speed, abs=1e-6)


@pytest.mark.parametrize("horizon", [1, 32])
def test_multipliers_match_a_dense_jacobian(horizon):
    front = cs.coarse_front(stepper(2, horizon))
    dense = dense_multipliers(stepper(2, horizon), front.profile)
    assert front.multipliers[:4] == pytest.approx(dense[:4], abs=2e-5)


def test_fewer_nodes_and_odd_sites_give_the_same_speed():
    for other in (stepper(1, nodes=47), cs.CoarseStepper(cs.Nagumo(1, sites=63), 32, 5)):
        assert cs.coarse_front(other).speed == pytest.approx(0.097219, abs=1e-5)


def test_default_guess_works_all_along_the_diagram():
    for horizon, copies in [(32, 5), (50, 10), (5, 3)]:
        for dx in np.linspace(2.2, 3.3, 23):
            step = stepper(dx, horizon, copies)
            front = cs.coarse_front(step, multipliers=0)
            image, speed = step.step(front.profile)
            assert abs(image - front.profile).max() < 2e-9
            assert speed == front.speed


@pytest.fixture(scope="module")
def figure5():
    return cs.coarse_branch(stepper(1), to=3.5)


def test_figure_5_goes_round_the_loop_within_budget(figure5):
    assert figure5.complete
    assert figure5.parameter[[0, -1]].tolist() == [1.0, 3.5]
    assert figure5.folds == pytest.approx([3.02866, 2.92709], abs=1e-5)
    assert figure5.evaluations <= min(3000, 20 * len(figure5))
    assert abs(np.diff(figure5.speed)).max() < 0.005


def test_branch_points_are_fixed_with_true_speeds_and_multipliers(figure5):
    for i in range(0, len(figure5), 6):
        step, v = stepper(figure5.parameter[i]), figure5.states[i]
        image, speed = step.step(v)
        assert abs(image - v).max() < 1e-7
        assert speed == pytest.approx(figure5.speed[i], abs=1e-8)
        leading = abs(dense_multipliers(step, v, 1e-8)[0])
        assert abs(figure5.multipliers[i][0]) == pytest.approx(leading, rel=1e-2, abs=3e-3)


def test_unstable_front_is_found_from_a_guess_on_the_loop(figure5):
    i = np.argmax([m[0].real for m in figure5.multipliers])
    front = cs.coarse_front(stepper(figure5.parameter[i]), figure5.states[i].round(5))
    assert front.speed == pytest.approx(figure5.speed[i], abs=1e-7)
    assert front.multipliers[0].real > 70


@pytest.mark.parametrize(
    ("horizon", "copies", "folds"),
    [
        (36, 5, [3.029, 2.926]),
        (32, 3, [2.507, 2.472]),
        (32, 10, [2.982, 2.937]),
        (50, 3, [2.513, 2.463]),
        (16, 5, [2.9677, 2.9669]),
        (16, 3, []),
        (16, 10, []),
    ],
)
def test_other_loops(horizon, copies, folds):
    branch = cs.coarse_branch(stepper(1, horizon, copies), to=3.5)
    assert branch.complete
    assert branch.folds == pytest.approx(folds, abs=1e-3 if horizon > 16 else 1e-4)


def test_cliff_has_the_same_folds_from_either_side():
    up, down = (cs.coarse_branch(stepper(a, 45), to=b) for a, b in [(2.8, 3.2), (3.2, 2.8)])
    assert up.complete and down.complete and len(up.folds) == 2
    assert up.folds == pytest.approx(down.folds[::-1], abs=1e-6)


def test_resume_round_the_loop(figure5):
    with pytest.warns(RuntimeWarning, match="step limit"):
        part = cs.coarse_branch(stepper(1), to=3.5, max_points=62)
    whole = cs.coarse_branch(stepper(1), to=3.5, resume=part)
    assert whole.folds == pytest.approx(figure5.folds, abs=1e-6)
    assert whole.speed[: len(part)] == pytest.approx(part.speed)


def test_branch_stops_and_says_why_at_the_boundary():
    with pytest.warns(RuntimeWarning, match="incomplete"):
        branch = cs.coarse_branch(stepper(0.6), to=0.1)
    assert not branch.complete
    assert "raise `sites`" in branch.stop_reason


def test_legacy_code_needs_only_three_attributes():
    @dataclass
    class Legacy:
        dx: float
        sites: int = 64

        def evolve(self, states, duration):
            states[:] = cs.Nagumo(self.dx).evolve(states, duration)
            return states

    branch = cs.coarse_branch(cs.CoarseStepper(Legacy(2.0), 32, 5), to=2.2)
    assert branch.speed[[0, -1]] == pytest.approx([0.073328, 0.042908], abs=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"to": -1}, "dx must be"), ({"to": 2}, "must differ"), ({"to": 1, "parameter": "a"}, "eta")],
)
def test_bad_branch(arguments, message):
    with pytest.raises(ValueError, match=message):
        cs.coarse_branch(stepper(2), **arguments)


@pytest.mark.parametrize("kind", [cs.CoarseStepper, cs.CircleStepper])
def test_a_misspelt_option_is_named_with_those_that_exist(kind):
    with pytest.raises(TypeError, match=r"^coarse_branch\(\) .* 'maxstep'.*max_step"):
        cs.coarse_branch(kind(cs.Nagumo(2), 1, 32), 2.1, maxstep=0.1)


def test_figure_5_has_its_six_bifurcations(figure5):
    branch = figure5
    kinds = ["flip", "flip", "fold", "fold", "flip", "flip"]
    places = [2.932025, 3.02865, 3.028664, 2.927089, 2.928246, 2.935451]
    assert [found.kind for found in branch.bifurcations] == kinds
    assert [found.parameter for found in branch.bifurcations] == pytest.approx(places, abs=1e-5)
    assert branch.evaluations < 1550  # 1,400 to 1,500, by processor
    assert branch.bifurcations[0].state.shape == (64,)
