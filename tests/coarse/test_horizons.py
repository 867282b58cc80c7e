"""Branches on which one copy lingers by a saddle, so that a step magnifies 1e5 to 1e19 times.

The places of folds and flips come from dense multiple shooting with exact Jacobians.
"""

import pickle
import re
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest

import coarsestep as cs
from benchmarks.survey import dense
from tests.solvers.maps import listed

FOLDS = [3.0234210, 2.9217447]  # at T = 64


def stepper(dx, horizon, copies=5, eta=0.45):
    return cs.CoarseStepper(cs.Nagumo(dx, eta, sites=32, dt=0.1), horizon, copies)


@pytest.fixture(scope="module")
def loop():
    return cs.coarse_branch(stepper(2.9, 64), 3.1, stops=[2.93, 3.0])


def test_the_loop_at_a_horizon_of_64(loop):
    kinds = ["flip", "flip", "fold", "fold", "flip", "flip"]
    assert loop.complete and listed(loop)[0] == kinds
    assert loop.folds == pytest.approx(FOLDS, abs=2e-7)
    assert [(loop.parameter == stop).sum() for stop in (2.93, 3.0)] == [3, 3]
    assert loop.evaluations < 4000


def test_its_points_are_those_of_the_unbroken_step(loop):
    for dx, v, speed in zip(loop.parameter, loop.states, loop.speed, strict=True):
        image, moved = stepper(dx, 64).step(v)
        assert abs(image - v).max() < 1e-7 and moved == pytest.approx(speed, abs=1e-8)


def test_its_multipliers_are_those_of_the_whole_run(loop):
    for i in np.flatnonzero(loop.parameter == 3.0)[:2]:
        step, v, h = stepper(3.0, 64).step, loop.states[i], 1e-10
        jacobian = np.array([step(v + d)[0] - step(v - d)[0] for d in h * np.eye(32)]) / (2 * h)
        assert abs(loop.multipliers[i][0]) > 1e5
        assert loop.multipliers[i][0] == pytest.approx(jacobian.trace(), rel=1e-2)


def test_a_branch_resumes_from_its_steepest_part(loop):
    with pytest.warns(RuntimeWarning, match="step limit"):
        part = cs.coarse_branch(stepper(2.9, 64), 3.1, max_points=45)
    assert abs(part.multipliers[-1][0]) > 1e4
    whole = cs.coarse_branch(stepper(2.9, 64), 3.1, resume=pickle.loads(pickle.dumps(part)))
    assert whole.folds == pytest.approx(FOLDS, abs=2e-7)
    assert np.array_equal(whole.states[: len(part)], part.states)
    assert whole.speed[-1] == pytest.approx(loop.speed[-1], abs=1e-9)


def test_a_branch_starts_where_its_run_needs_legs_already():
    """Its first front is the upper one, so it turns at the fold and comes back."""
    branch = cs.coarse_branch(stepper(2.9321, 64), 3.1)
    assert branch.complete and branch.folds == pytest.approx(FOLDS[:1], abs=2e-7)
    with pytest.raises(cs.ConvergenceError, match=r"cannot leave.*magnifies.*lower `horizon`"):
        cs.coarse_branch(stepper(2.93218, 400), 3.1)


def test_the_papers_own_lattice_along_eta():
    branch = cs.coarse_branch(cs.CoarseStepper(cs.Nagumo(3.5, eta=0.4), 50, 5), 0.5, "eta")
    assert branch.complete and branch.folds == pytest.approx([0.438838, 0.435423], abs=1e-6)


@pytest.mark.parametrize("horizon", [50, 100])
def test_flips_that_cannot_be_told_from_the_folds_are_named_once(horizon):
    with pytest.warns(RuntimeWarning, match="0.4089823, 0.406732.*tell it from a fold") as said:
        branch = cs.coarse_branch(stepper(8.0, horizon, eta=0.4), 0.42, "eta")
    assert branch.complete and len(said) == 1
    places = pytest.approx([0.406854, 0.4089823, 0.4067320, 0.406854], abs=1e-6)
    assert listed(branch) == (["flip", "fold", "fold", "flip"], places)
    assert [b.multiplier for b in branch.bifurcations] == pytest.approx([-1, 1, 1, -1], abs=0.01)


@pytest.mark.parametrize(
    "dx, horizon, copies, multiplier",
    [(3.2, 64, 4, -1.819), (3.83, 64, 2, -1.92), (5.0, 50, 4, -1.962)],
)
def test_an_end_at_which_symmetry_puts_a_copy_by_the_saddle(dx, horizon, copies, multiplier):
    """The run is gentle until η is within 1e-4 of ½, so one step could cover all the rest."""
    branch = cs.coarse_branch(stepper(dx, horizon, copies, eta=0.52), 0.5, "eta")
    assert branch.complete and listed(branch) == (["flip"], pytest.approx([0.5], abs=1e-6))
    assert branch.multipliers[-1][0] == pytest.approx(multiplier, rel=0.01)


@pytest.mark.parametrize("horizon", [200, 400, 640])
def test_a_horizon_beyond_reach_is_named_as_the_cause(horizon):
    with pytest.warns(RuntimeWarning, match=r"magnifies .* \de\+\d\d times.*`horizon`") as said:
        branch = cs.coarse_branch(stepper(2.9, horizon), 3.1)
    assert not branch.complete and branch.evaluations < (1000 if horizon <= 400 else 3000)
    assert len(said) == 1 and not re.search("rtol|corner", str(said[0].message))


def test_a_tolerance_too_lax_for_the_loop_is_named_as_the_cause():
    with pytest.warns(RuntimeWarning, match="tol=1e-05 makes differences 1e-03 long"):
        assert not cs.coarse_branch(stepper(2.9, 32), 3.1, tol=1e-5).complete
    assert len(cs.coarse_branch(stepper(2.9, 32), 3.1, tol=1e-7).folds) == 2


def test_a_black_box_that_hides_its_time_step_is_cut_too():
    @dataclass
    class Legacy:
        dx: float
        sites: int = 32

        def evolve(self, states, duration):
            return cs.Nagumo(self.dx, sites=32, dt=0.1).evolve(states, duration)

    branch = cs.coarse_branch(cs.CoarseStepper(Legacy(2.9), 64, 5), 3.1)
    assert branch.complete and branch.folds == pytest.approx(FOLDS, abs=2e-7)


def test_a_map_that_cannot_be_cut_stops_soon_and_says_how_steep_it_is():
    @dataclass
    class Rigid:
        dx: float
        sites: int = 32

        def evolve(self, states, duration):
            return cs.Nagumo(self.dx, sites=32, dt=0.1).evolve(states, 64)

    with pytest.warns(RuntimeWarning) as said:
        branch = cs.coarse_branch(cs.CoarseStepper(Rigid(2.9), 64, 5), 3.1)
    assert not branch.complete and branch.evaluations < 8000  # 2,400 to 5,400, by rounding
    assert "magnifies" in str(said[0].message) and "lower `horizon`" in str(said[0].message)


def test_a_multiplier_far_below_the_magnification_keeps_its_accuracy():
    case = SimpleNamespace(sites=32, horizon=50, dt=0.1, copies=3, eta=0.4, along="dx")
    branch = cs.coarse_branch(cs.CoarseStepper(cs.Nagumo(2.0, 0.4, 32, 0.1), 50, 3), 4.0)
    exact, near = dense.Shooting(case), np.flatnonzero(abs(branch.parameter - 3.44) < 0.002)
    assert near.size > 10
    for k in near:
        x = exact.point(branch.states[k], branch.parameter[k])
        true = dense.multipliers(exact.linearise(x, 1.0 * (np.arange(x.size) == exact.p))[2])
        assert branch.multipliers[k][0] == pytest.approx(true[0], rel=0.01, abs=0.003)
