"""Unknowns of unlike size, states that shrink, and states of zero."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import coarsestep as cs
from coarsestep.solvers.safeguards import units as scaling
from tests.solvers.maps import FOLD, listed, runge_kutta, s_curve, switch


def switch_folds():
    """The strength is (u − 0.02)(1 + 1/u²), which is level where u³ − u + 0.04 = 0."""
    u = np.array([brentq(lambda u: u**3 - u + 0.04, a, b) for a, b in [(0.02, 0.5), (0.5, 2)]])
    return np.log10((u - 0.02) * (1 + 1 / u**2))


@pytest.mark.parametrize("top", [3, 6, 9])
@pytest.mark.parametrize("kind", ["f8", "f4"])
def test_both_directions_agree_over_many_decades(top, kind):
    def step(u, s):
        return switch(u, s).astype(kind)

    up, down = (
        cs.continue_branch(step, [0.02], -3, top),
        cs.continue_branch(step, [10**top], top, -3),
    )
    accuracy = 1e-6 if kind == "f8" else 1e-4
    assert listed(up) == (["fold"] * 2, pytest.approx(switch_folds(), abs=accuracy))
    assert listed(down) == (["fold"] * 2, pytest.approx(switch_folds()[::-1], abs=accuracy))


@pytest.mark.parametrize("top", [1e2, 1e3, 1e4])
def test_state_that_shrinks_in_proportion_to_the_parameter(top):
    branch = cs.continue_branch(lambda u, k: switch(u, np.log10(k)), [top], top, 1e-3)
    assert branch.folds == pytest.approx(10 ** switch_folds()[::-1], abs=1e-6 * top)


def test_flat_zero_is_not_zoomed_into():
    assert len(cs.continue_branch(lambda u, p: 0.5 * u + p**3, [-2], -1, 1)) < 250


def test_one_field_shrinks_beside_another_that_does_not():
    def step(u, s):
        return np.array([0.2 * u[0] + 0.8 * switch(u[0].mean(), s), 0.5 * u[1] + 500])

    branch = cs.continue_branch(step, np.full((2, 30), 1e3), 3, -3)
    assert branch.folds == pytest.approx(switch_folds()[::-1], abs=1e-6)


@pytest.mark.parametrize("rate", [20, 300])
def test_state_that_decays_into_rounding(rate):
    branch = cs.continue_branch(lambda u, p: 0.5 * np.log(1 + u) + np.exp(-rate * p), [1.4], 0, 1)
    assert branch.complete and branch.stable.all() and not branch.bifurcations
    assert branch.multipliers[-1] == pytest.approx([0.5], abs=1e-3)


def test_rounding_that_one_probe_misses_by_chance_spoils_no_multiplier():
    for rate, start in np.random.default_rng(4).uniform([20, 1.3], [60, 1.5], (40, 2)):
        branch = cs.continue_branch(
            lambda u, p, rate=rate: 0.5 * np.log(1 + u) + np.exp(-rate * p), [start], 0, 1
        )
        assert np.array(branch.multipliers) == pytest.approx(0.5 / (1 + branch.states), rel=0.01)


@pytest.mark.parametrize("size", [1e-8, 1e3, 1e8, 1e13])
@pytest.mark.parametrize("others", [1, 40])
@pytest.mark.parametrize("slope", [0, 0.5])
def test_s_curve_beside_unknowns_of_another_size(size, others, slope):
    def step(u, p):
        return np.r_[s_curve(u[0], p), 0.3 * u[1:] + 0.7 * size * (1 + slope * p)]

    branch = cs.continue_branch(step, np.r_[-1.3, np.full(others, size)], -1, 1)
    assert listed(branch) == (["fold"] * 2, pytest.approx([FOLD, -FOLD], abs=1e-6))


def test_rounding_in_a_profile_is_no_unknown_of_its_own():
    profile = np.linspace(0, 1, 40)
    runs = [
        cs.fixed_point(lambda u: (u + profile) / 2, profile**2 + dust, multipliers=0)
        for dust in (0, 1e-13)
    ]
    assert runs[1].evaluations <= runs[0].evaluations + 1


@pytest.mark.parametrize("rows", [1, 5, 12, 30])
def test_unlike_unknowns_side_by_side_in_each_row(rows):
    def step(u, p):
        return np.c_[0.3 * u[:, 0] + 0.7 * s_curve(u[:, 0].mean(), p), np.full(rows, 1e8)]

    branch = cs.continue_branch(step, np.tile([-1.3, 1e8], (rows, 1)), -1, 1)
    assert branch.folds == pytest.approx([FOLD, -FOLD], abs=1e-6)


@pytest.mark.parametrize("size", [1e-9, 1e-4, 1e4, 1e9])
@pytest.mark.parametrize("guess", [0.0, 1.0])
def test_fixed_point_of_unlike_unknowns(size, guess):
    def step(u):
        return np.array([np.cos(u[0]), size * (0.5 * np.sin(u[1] / size) + u[0])])

    point = cs.fixed_point(step, [1, guess * size])
    second = brentq(lambda v: 0.5 * np.sin(v) + 0.7390851332 - v, 0, 2)
    assert point.state / [1, size] == pytest.approx([0.7390851332, second], abs=1e-7)
    assert point.multipliers == pytest.approx([-0.673612, 0.5 * np.cos(second)], abs=1e-5)


@pytest.mark.parametrize("guess", [0.0, 1e-7, 0.1, -0.3])
def test_zero_branch_from_any_guess(guess):
    branch = cs.continue_branch(lambda u, r: r * u * (1 - u), [guess], 0.5, 2)
    assert branch.complete and len(branch) < 40 and abs(branch.states).max() < 1e-7
    assert listed(branch) == (["branch"], pytest.approx([1], abs=1e-6))


@pytest.mark.parametrize("n", [2, 50])
def test_zero_beside_other_unknowns_and_with_rounding(n):
    def step(u, r):
        return np.r_[r * (np.exp(u[0]) - 1), 0.5 * u[1:] + r + u[0]]

    branch = cs.continue_branch(step, np.full(n, 0.1), 0.5, 2)
    assert abs(branch.states[:, 0]).max() < 1e-6 and len(branch) < 60
    assert listed(branch) == (["branch"], pytest.approx([1], abs=1e-6))


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([1, -1]), st.booleans(), st.integers(0, 1))
@example(3, 1, True, 0)  # the rounding of single precision seems to swamp the small unknowns
@example(252, -1, True, 0)  # under some roundings, one tangent pointed the wrong way
@example(38, -1, True, 0)
@example(261, 1, True, 1)
def test_bifurcations_survive_a_change_of_scale_direction_and_precision(seed, way, single, zeros):
    random = np.random.default_rng(seed)
    n = random.integers(1, 6)
    units = 10 ** random.uniform(-7, 7, n)
    turn = np.linalg.qr(random.standard_normal((n, n)))[0]
    width, rate, centre = random.uniform([0.3, 0.03, -0.3], [1.5, 0.15, 0.3])
    decay, bend, offset = random.uniform(-0.7, 0.7, (3, n))

    def step(u, p):
        v = turn @ (u[:n] / units - offset)
        image = decay * v + bend * np.sin(v[0] + p)
        image[0] = v[0] + rate * (p - centre + width * v[0] - v[0] ** 3)
        return np.r_[(turn.T @ image + offset) * units, u[n:] / 2].astype("f4" if single else "f8")

    guess = (-1.5 * way * turn[0] + offset) * units
    branch = cs.continue_branch(step, np.r_[guess, np.zeros(zeros)], -1.5 * way, 1.5 * way)
    folds = centre + way * FOLD * width**1.5 * np.array([1, -1])
    assert listed(branch) == (["fold"] * 2, pytest.approx(folds, abs=1e-4 if single else 3e-6))


@pytest.mark.parametrize(
    "large, small", [(1, 1e-3), (1, 1e-6), (1, 1e-9), (1e-6, 1e-6), (1e-9, 1e-12)]
)
def test_a_total_is_kept_in_single_precision_and_in_any_units(large, small):
    units = np.array([large, small, (large * small) ** 0.5])

    def step(u, p):
        x, y, z = u / units
        flow, leak = 0.1 * (p + x - x**3), 0.2 * (y - z)
        return (units * [x + flow, y - flow - leak, z + leak]).astype("f4")

    branch = cs.continue_branch(step, units * [-1.3, 3, 3], -1, 1)
    assert listed(branch) == (["fold"] * 2, pytest.approx([FOLD, -FOLD], abs=1e-4))
    assert (branch.states / units).sum(axis=1) == pytest.approx(4.7, abs=1e-3)


def test_hopf_points_of_jansen_and_rit():
    """Its three velocities are zero along the whole branch."""
    S, a = lambda v: 5 / (1 + np.exp(0.56 * (6 - v))), np.array([100, 100, 50])

    def rate(y, p):
        drive = [325 * S(y[1] - y[2]), 325 * (p + 108 * S(135 * y[0])), 37125 * S(33.75 * y[0])]
        return np.r_[y[3:], drive - 2 * a * y[3:] - a * a * y[:3]]

    def step(y, p, h=5e-4):
        for _ in range(20):
            y = y + h * rate(y + h / 2 * rate(y + h / 3 * rate(y + h / 4 * rate(y, p), p), p), p)
        return y

    found = cs.continue_branch(step, [0.13, 30.5, 22, 0, 0, 0], 400, -50).bifurcations
    hopf = [b.parameter for b in found if b.kind == "hopf"]
    assert hopf == pytest.approx([315.696426, 89.829110, -12.147492], abs=450e-6)


@given(seed=st.integers(0, 10**6), trivial=st.booleans())
def test_a_hopf_point_with_unknowns_that_stay_zero(seed, trivial):
    """Oscillators whose velocities have any unit. The first one's damping changes sign slowly."""
    random = np.random.default_rng(seed)
    n = random.integers(1, 5)
    units, place = 10 ** random.uniform(-5, 5, n), random.uniform(0.2, 0.8)
    turn = np.linalg.qr(random.standard_normal((n, n)))[0]
    stiffness, damping, rest = random.uniform(0.5, 2, (3, n))

    def rate(u, p):
        x, v = turn @ (u[:n] - (0 if trivial else rest * (1 + p * p))), turn @ (u[n:] / units)
        drag = np.r_[0.03 * (place - p), damping[1:]]
        return np.r_[turn.T @ v, units * (turn.T @ (-drag * v - stiffness * x + x**2 / 9))]

    guess = np.r_[rest * (not trivial), np.zeros(n)]
    branch = cs.continue_branch(runge_kutta(rate, 0.1, 2), guess, 0, 1, max_step=0.2)
    shift = -(stiffness[0] ** 3) * 0.05**5 / 72 / 0.03  # the scheme's own damping
    assert listed(branch) == (["hopf"], pytest.approx([place - shift], abs=1e-6))


def test_a_tail_that_passes_through_zero_is_not_probed_for_a_unit_of_its_own(monkeypatch):
    stepper = cs.CoarseStepper(cs.Nagumo(2.0), 1, 5)
    monkeypatch.setattr(scaling, "_probe", lambda _: pytest.fail("the units were probed"))
    point = cs.fixed_point(lambda v: stepper.step(v)[0], stepper.front(), 1e-9, multipliers=0)
    assert point.state == pytest.approx(stepper.step(point.state)[0], abs=1e-9)


def test_state_that_shrinks_by_orders_of_magnitude():
    branch = cs.continue_branch(lambda u, p: 0.5 * (u + 1 / p), [1e5], 1e-5, 1)
    assert branch.states[:, 0] * branch.parameter == pytest.approx(1, abs=1e-7)


def test_s_curve_on_a_large_offset():
    branch = cs.continue_branch(lambda u, p: 1e4 + s_curve(u - 1e4, p), [1e4 - 1.3], -1, 1)
    assert branch.folds == pytest.approx([FOLD, -FOLD], abs=1e-3)
