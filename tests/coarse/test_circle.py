"""The stepper that pins: its step, its front, and its doubts."""

import pickle
import warnings
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import coarsestep as cs
from tests.coarse.models import FOLD, Disguised, mckean, pendulums


def front(dx, horizon=1, copies=32, **lattice):
    stepper = cs.CircleStepper(cs.Nagumo(dx, **lattice), horizon, copies)
    return cs.coarse_front(stepper, multipliers=0)


@dataclass
class Glide:
    """Carries the profile ½(1 − tanh(x/2)) along at a speed of 1, exactly."""

    sites: int
    dx: float = 1.0

    def at(self, cells):
        return (1 - np.tanh((np.arange(self.sites) - cells[:, None]) / 2)) / 2

    def evolve(self, states, duration):
        return self.at(states.sum(axis=-1) - 0.5 + duration)


@given(copies=st.integers(8, 40), sites=st.integers(70, 75), horizon=st.floats(0.01, 4))
def test_step_puts_an_exact_wave_back(copies, sites, horizon):
    stepper = cs.CircleStepper(Glide(sites), horizon, copies)
    states = stepper.lattice.at((sites - 1) // 2 + stepper.places)
    image, moves = stepper.step(states)
    assert abs(image - states).max() < 1e-7
    assert moves == pytest.approx(horizon, abs=1e-6)


@given(dx=st.floats(0.8, 4), eta=st.floats(0.3, 0.7), copies=st.integers(8, 40))
def test_step_leaves_each_copy_exactly_in_its_place(dx, eta, copies):
    stepper = cs.CircleStepper(cs.Nagumo(dx, eta), 1, copies)
    cells = stepper.lattice.position(stepper.step(stepper.front())[0]) / dx
    assert cells - 31 == pytest.approx(stepper.places, abs=1e-8)


@pytest.mark.parametrize(
    ("dx", "speed"),
    [
        (1, 0.09731970),
        (1.5, 0.09271439),
        (2, 0.07173495),
        (2.2, 0.04405601),
        (FOLD - 1e-2, 0.01449379),
        (FOLD - 1e-3, 0.00456814),
    ],
)
def test_speed_either_way_and_its_error_falls_with_the_time_step(dx, speed):
    right, left = front(dx), front(dx, eta=0.55)
    assert right.speed == pytest.approx(speed, rel=2e-3)
    assert left.speed == pytest.approx(-right.speed, rel=1e-5)
    assert abs(front(dx, dt=0.002).speed - speed) < abs(right.speed - speed) / 3
    assert right.nodes.size == right.saddles.size == 0


@pytest.mark.parametrize("dx", [FOLD + 1e-3, 2.4, 2.95, 3.5, 6])
def test_pinned_front_has_the_lattices_node_and_saddle(dx):
    found = front(dx)
    places = [u.position / dx % 1 for u in cs.standing_fronts(cs.Nagumo(dx))]
    assert found.speed == 0.0 and found.error == 0.0
    assert [*found.nodes, *found.saddles] == pytest.approx(places, abs=1e-4 if dx < 2.5 else 5e-3)
    assert found.move(found.nodes + 3) == pytest.approx(0, abs=1e-12)
    assert "pinned" in repr(found)


@pytest.mark.parametrize("horizon", [0.1, 4, 32])
def test_speed_does_not_depend_on_the_horizon(horizon):
    assert front(1.75, horizon).speed == pytest.approx(front(1.75).speed, rel=1e-6)


def test_circle_attracts_and_restarts_from_a_guess():
    stepper = cs.CircleStepper(cs.Nagumo(2.0, sites=24), 1, 12)
    found = cs.coarse_front(stepper, multipliers=1)
    nudges = 1e-6 * np.eye(found.profile.size).reshape(-1, 12, 24)
    dense = [(stepper.step(found.profile + d)[0] - found.profile).ravel() / 1e-6 for d in nudges]
    assert abs(found.multipliers[0]) == pytest.approx(abs(np.linalg.eigvals(dense)).max(), abs=0.01)
    again = cs.coarse_front(stepper, found.profile, multipliers=0)
    assert again.speed == pytest.approx(found.speed, rel=1e-7)


def test_black_box_with_several_fields():
    found = cs.coarse_front(cs.CircleStepper(Disguised(2.2)), multipliers=0)
    assert found.profile.shape == (32, 3, 64)
    assert found.speed == pytest.approx(front(2.2).speed, rel=1e-6)


@pytest.mark.parametrize(("force", "speed"), [(0.25, 0.0741657), (0.4, 0.1691860), (0.19, 0)])
def test_pendulums_with_inertia(force, speed):
    stepper = cs.CircleStepper(pendulums().replace(F=force))
    assert cs.coarse_front(stepper, multipliers=0).speed == pytest.approx(speed, rel=1e-4, abs=0)


@pytest.mark.parametrize(("eta", "fold"), [(0.45, FOLD), (0.3, 4.1782544521)])
@pytest.mark.parametrize("beyond", [-0.05, -0.002, 0.002, 1])
def test_a_result_is_right_or_says_that_it_may_not_be(eta, fold, beyond):
    lattice = {"eta": eta, "sites": 24}
    true = front(fold + beyond, 1, 256, **lattice).speed
    answered = 0
    for horizon, copies in [(0.3, 8), (1, 8), (1, 16), (4, 20), (12, 48), (40, 32)]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                found = front(fold + beyond, horizon, copies, **lattice)
            except (ValueError, cs.ConvergenceError) as error:
                assert "lower `horizon`" in str(error)
                continue
        if caught:
            assert "raise `copies`" in str(caught[0].message)
            assert caught[0].filename == __file__
        else:
            assert found.speed == pytest.approx(true, rel=5e-3, abs=0)
        assert abs(found.speed - true) <= 2 * found.error
        answered += 1
    assert answered >= 3  # the short horizons, or refusing everything would pass


def test_too_few_copies_and_too_long_a_horizon():
    with pytest.warns(RuntimeWarning, match="seems pinned, but may move.*raise `copies` above 8"):
        front(FOLD - 1e-3, copies=8)
    with pytest.raises(ValueError, match=r"bunch up.*lower `horizon`"):
        front(3.0, horizon=100)


def test_turning_point_of_the_position_is_not_taken_for_a_node():
    """Heavy pendulums give the step a false fixed point, beside their moving front."""
    lattice = pendulums().replace(m=1.0, sites=48)
    with pytest.raises(cs.ConvergenceError, match=r"did not settle.*inertia.*use CoarseStepper"):
        cs.coarse_front(cs.CircleStepper(lattice), multipliers=0)


def test_position_that_is_not_monotone():
    """A second field has a small step and a large bump, whose area swings as the front lurches."""

    @dataclass
    class Swinging(Disguised):
        ends: tuple = ((1, 1, 0.01), (0, 3, 0))

        def evolve(self, states, duration):
            states = super().evolve(states, duration)
            states[:, 2] += 0.01 * states[:, 0] - 5
            return states

    with pytest.raises(ValueError, match=r"pass each other.*not monotone"):
        cs.coarse_front(cs.CircleStepper(Swinging(2.2)))


def jumping(a):
    """McKean's lattice at Δx = 1, which is pinned exactly for |a − ½| ≤ 1/√20."""
    return cs.CircleStepper(mckean().replace(a=a))


@pytest.mark.parametrize("a", [0.2, 0.25])
def test_kinetics_with_a_jump_own_up_to_the_error_of_their_speed(a):
    with pytest.warns(RuntimeWarning, match="may be off by"):
        found = cs.coarse_front(stepper := jumping(a), multipliers=0)
    assert abs(found.speed - cs.front_speed(stepper.lattice)) <= found.error < 0.1 * found.speed


def test_a_jump_is_named_where_it_spoils_a_pinned_circle():
    with pytest.raises(cs.ConvergenceError, match=r"did not settle.*a jump, use CoarseStepper"):
        cs.coarse_front(jumping(0.29), multipliers=0)
    with pytest.warns(RuntimeWarning, match="a jump can make a stable front seem so"):
        assert cs.coarse_front(jumping(0.4), multipliers=0).speed == 0
    papers = cs.coarse_front(cs.CoarseStepper(jumping(0.4).lattice, 32, 1), multipliers=0)
    assert papers.speed == pytest.approx(0, abs=1e-7)


def test_front_that_reaches_the_boundary():
    with pytest.raises(ValueError, match="raise `sites` or lower `horizon`"):
        front(0.1)
    with pytest.warns(RuntimeWarning, match="raise `sites` above 64"):
        front(0.246)


def test_stepper_and_front_can_be_pickled():
    stepper, found = cs.CircleStepper(cs.Nagumo(2.4), np.int64(1), np.float64(32)), front(2.4)
    assert pickle.loads(pickle.dumps(stepper)) == stepper
    assert pickle.loads(pickle.dumps(found)).move(0.3) == found.move(0.3)


@pytest.mark.parametrize(
    ("name", "value"), [("horizon", 0), ("horizon", np.nan), ("copies", 7), ("copies", 10**12)]
)
def test_bad_argument(name, value):
    with pytest.raises(ValueError, match=f"{name} must be .*, not {value}"):
        cs.CircleStepper(cs.Nagumo(2), **{name: value})


def test_bad_lattice_or_guess():
    with pytest.raises(TypeError, match="dx, sites and evolve"):
        cs.CircleStepper(2.0)
    with pytest.raises(ValueError, match="pulse"):
        cs.CircleStepper(Disguised(2.0, ends=((0, 3, 5), (0, 3, 5))))
    with pytest.raises(ValueError, match=r"guess must have shape \(32, 64\)"):
        cs.coarse_front(cs.CircleStepper(cs.Nagumo(2)), cs.Nagumo(2).front())
