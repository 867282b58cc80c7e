"""A subclass's stages are the ones that run. Each is held to the stages composed by hand."""

import pickle
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import PchipInterpolator

import coarsestep as cs
from tests.coarse.models import Disguised

SMALL = cs.Nagumo(2.0, sites=32, dt=0.1)


class Pchip(cs.CoarseStepper):
    def lift(self, v):
        offsets = self.lattice.dx * np.arange(self.copies) / self.copies
        return PchipInterpolator(self.y, v)(np.minimum(self.y + offsets[:, None], self.y[-1]))


class Faster(cs.CoarseStepper):
    def evolve(self, states):
        return self.lattice.evolve(states, 1.5 * self.horizon)


class FirstCopy(cs.CoarseStepper):
    def restrict(self, states):
        return states[0]


class Straight(cs.CoarseStepper):
    """Every shift is by straight lines, so that to pin twice is not to pin once."""

    def shift_by(self, v, distance):
        one = np.vectorize(lambda u, d: np.interp(self.y + d, self.y, u), signature="(n),()->(n)")
        return one(v, distance)


class Halfway(cs.CoarseStepper):
    def pin(self, v):
        sigma = np.interp(-0.5, -v[12:20], self.y[12:20]) - self.y.mean()
        return self.shift_by(v, sigma), sigma


class Median(cs.CoarseStepper):
    def restrict(self, states):
        offsets = self.lattice.dx * np.arange(self.copies) / self.copies
        return np.median(self.shift_by(states, -offsets), axis=0)


@dataclass(frozen=True)
class Blend(cs.CoarseStepper):
    share: float = 0.0

    def restrict(self, states):
        return (1 - self.share) * super().restrict(states) + self.share * states[0]


class Plain(cs.CoarseStepper):
    """`Blend` as a plain class, with something cached that depends on the lattice."""

    def __init__(self, lattice, horizon, copies, share=0.0):
        super().__init__(lattice, horizon, copies)
        self.share = share

    @cached_property
    def offsets(self):
        return self.lattice.dx * np.arange(self.copies) / self.copies

    def restrict(self, states):
        mean = self.shift_by(states, -self.offsets).mean(axis=0)
        return (1 - self.share) * mean + self.share * states[0]


def by_hand(stepper):
    v = stepper.front()
    for _ in range(60):
        v, sigma = stepper.pin(stepper.restrict(stepper.evolve(stepper.lift(v))))
    return sigma / stepper.horizon


@pytest.mark.parametrize("kind", [Pchip, Faster, FirstCopy, Straight, Halfway, Median])
def test_a_replaced_stage_gives_the_speed_of_the_stages_by_hand(kind):
    speed = by_hand(kind(SMALL, 8, 3))
    assert abs(speed - by_hand(cs.CoarseStepper(SMALL, 8, 3))) > 1e-5
    assert cs.coarse_front(kind(SMALL, 8, 3)).speed == pytest.approx(speed, abs=1e-8)
    branch = cs.coarse_branch(kind(SMALL.replace(dx=1.98), 8, 3), 2.0)
    assert branch.speed[-1] == pytest.approx(speed, abs=1e-7)


def test_the_papers_diagram_for_another_lift():
    """The folds are a separate program's."""
    branch = cs.coarse_branch(Pchip(cs.Nagumo(2.7), 32, 5), 3.0)
    assert branch.folds == pytest.approx([2.89296, 2.83759], abs=1e-5)


def test_legs_use_the_stages():
    branch = cs.coarse_branch(Pchip(SMALL.replace(dx=2.7), 64, 5), 3.0)
    assert branch.complete and max(abs(m).max(initial=0) for m in branch.multipliers) > 1e4
    for dx, v, speed in zip(branch.parameter, branch.states, branch.speed, strict=True):
        image, moved = Pchip(SMALL.replace(dx=dx), 64, 5).step(v)
        assert abs(image - v).max() < 1e-6 and moved == pytest.approx(speed, abs=1e-7)


@pytest.mark.parametrize("name", ["evolve", "step"])
def test_a_run_is_not_cut_behind_a_replaced_method(monkeypatch, name):
    durations, evolve = set(), cs.Nagumo.evolve
    monkeypatch.setattr(cs.Nagumo, "evolve", lambda s, u, t: durations.add(t) or evolve(s, u, t))
    same = {name: lambda self, u: getattr(cs.CoarseStepper, name)(self, u)}
    cs.coarse_branch(type("Mine", (cs.CoarseStepper,), same)(SMALL, 32, 5), 2.1)
    assert durations == {32}


def test_motion_uses_lift_evolve_and_pin():
    stepper = Halfway(SMALL, 8, 3)
    lifted = stepper.lift(v := stepper.front())
    pairs = zip(lifted, stepper.evolve(lifted), strict=True)
    assert stepper.motion(v) == pytest.approx(
        [stepper.pin(b)[1] - stepper.pin(a)[1] for a, b in pairs]
    )
    assert Faster(SMALL, 8, 3).motion(v) == pytest.approx(cs.CoarseStepper(SMALL, 12, 3).motion(v))


@pytest.mark.parametrize("kind", [Blend, Plain])
def test_a_subclass_keeps_its_own_fields_along_a_branch_in_a_pickle_and_in_a_sweep(kind):
    stepper = kind(SMALL.replace(dx=1.9), 8, 3, share=0.5)
    stepper.step(stepper.front())
    branch = cs.coarse_branch(pickle.loads(pickle.dumps(stepper)), 2.0)
    right = [by_hand(Blend(SMALL, 8, 3, share=share)) for share in (0.5, 0)]
    assert branch.speed[-1] == pytest.approx(right[0], abs=1e-7) != right[1]

    class Local(cs.CoarseStepper):  # as in a notebook, it cannot be imported
        def restrict(self, states):
            return states[0]

    (speed,) = cs.sweep(lambda s: cs.coarse_front(s).speed, [Local(SMALL, 8, 3)])
    assert speed == pytest.approx(by_hand(FirstCopy(SMALL, 8, 3)), abs=1e-8)


@pytest.mark.parametrize("name", ["lift", "evolve", "restrict", "pin", "shift_by"])
@pytest.mark.parametrize("spoil", [lambda u: u[..., 1:], lambda u: u * np.nan, lambda u: None])
def test_a_bad_result_names_its_stage(name, spoil):
    def stage(self, *arguments):
        result = getattr(cs.CoarseStepper, name)(self, *arguments)
        return (spoil(result[0]), result[1]) if name == "pin" else spoil(result)

    stepper = type("Mine", (cs.CoarseStepper,), {name: stage})(SMALL, 8, 3)
    with pytest.raises((ValueError, TypeError), match=f"from {name} must"):
        cs.coarse_branch(stepper, 2.1)


@pytest.mark.parametrize("result", [lambda v: v, lambda v: (v, np.nan)])
def test_pin_must_return_its_shift_too(result):
    stepper = type("Mine", (cs.CoarseStepper,), {"pin": lambda self, v: result(v)})(SMALL, 8, 3)
    with pytest.raises((ValueError, TypeError), match="pin must"):
        cs.coarse_front(stepper)


def test_a_stage_with_corners_is_named_as_a_possible_cause():
    with pytest.warns(RuntimeWarning) as said:
        cs.coarse_branch(Median(SMALL, 32, 5), 2.4)
    assert all(re.search("corners.*median.*stages", str(w.message)) for w in said)


@given(st.floats(-3, 3), st.sampled_from([63, 64]), st.booleans())
def test_the_shift_is_that_of_the_smooth_profile(distance, sites, fewer):
    stepper = cs.CoarseStepper(cs.Nagumo(0.6, sites=2 * sites), 1, 1, sites if fewer else None)
    x = stepper.y - 0.3 * (2 * sites - 1)
    shifted = stepper.shift_by(stepper.front(), [distance, 0])
    exact = (1 - np.tanh([(x + distance) / 2, x / 2])) / 2
    assert abs(shifted - exact).max() < (3e-3 if fewer else 1e-6)


def test_the_shift_takes_fields_and_refuses_nonsense():
    stepper = cs.CoarseStepper(Disguised(1.0), 2, 3)
    v = stepper.step(stepper.front())[0]
    assert stepper.shift_by(stepper.lift(v), -np.arange(3) / 3) == pytest.approx(np.array([v] * 3))
    for profile, distance in [(v[0], 1), (v, np.nan), ([v, v], [1, 2, 3])]:
        with pytest.raises(ValueError, match=r"v must|distance must"):
            stepper.shift_by(profile, distance)


def test_a_circle_steppers_own_step_is_used_for_its_error_too():
    class Twice(cs.CircleStepper):
        def step(self, states):
            return cs.CircleStepper(self.lattice, 2 * self.horizon, self.copies).step(states)

    front = cs.coarse_front(Twice(SMALL), multipliers=0)
    assert front.speed == pytest.approx(2 * cs.coarse_front(cs.CircleStepper(SMALL)).speed, 1e-4)
    assert front.error < 1e-4


def test_uneven_places_are_refused():
    class Uneven(cs.CircleStepper):
        places = (np.arange(32) / 32) ** 1.2

    with pytest.raises(TypeError, match="places"):
        cs.coarse_front(Uneven(SMALL))
