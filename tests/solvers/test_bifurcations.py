import dataclasses

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag

import coarsestep as cs
from coarsestep.solvers.bifurcations.locator import _fold_at
from coarsestep.solvers.method import BlackBox, Point, Subspace
from tests.solvers.maps import FOLD, listed, lorenz, runge_kutta, s_curve


def linear(multipliers):
    """Return a map with the fixed point sin(p), and these multipliers and their conjugates."""

    def step(u, p):
        blocks = [
            [[m.real, -m.imag], [m.imag, m.real]] if np.iscomplexobj(m) else m
            for m in multipliers(p)
        ]
        return np.sin(p) + block_diag(*blocks) @ (u - np.sin(p))

    return step


def check(branch, kinds, places, span):
    assert branch.complete
    assert listed(branch) == (kinds, pytest.approx(places, abs=1e-6 * span))
    for found in branch.bifurcations:
        at = branch.parameter == found.parameter
        assert any(np.array_equal(state, found.state) for state in branch.states[at])
        target = {"flip": -1, "hopf": found.multiplier / abs(found.multiplier)}.get(found.kind, 1)
        assert found.multiplier == pytest.approx(target, abs=5e-3)
    assert branch.folds.tolist() == [b.parameter for b in branch.bifurcations if b.kind == "fold"]


@pytest.mark.parametrize("stops", [[], [1], [3], [1 + 1e-6, 3 - 1e-7], [0.9999, 1.0001]])
def test_logistic_map(stops):
    branch = cs.continue_branch(lambda u, r: r * u * (1 - u), [0.7], 3.5, 0.5, stops=stops)
    check(branch, ["flip", "branch"], [3, 1], 3)
    assert set(stops) <= set(branch.parameter)
    assert branch.states[:, 0] == pytest.approx(1 - 1 / branch.parameter, abs=1e-5)


@pytest.mark.parametrize(("to", "stops"), [(0.5, []), (0.5, [1]), (0.5, [1 - 1e-5]), (0.999, [])])
def test_transcritical_point_is_no_fold(to, stops):
    branch = cs.continue_branch(
        lambda u, r: u + 0.1 * (r * u * (1 - u) - u), [0.6], 3, to, stops=stops
    )
    check(branch, ["branch"], [1], 2.5)


def test_interval_that_ends_on_a_branch_point():
    branch = cs.continue_branch(lambda u, r: u + 0.1 * (r * u * (1 - u) - u), [0.6], 3, 1)
    assert branch.complete and not branch.folds.size and abs(branch.states[-1, 0]) < 1e-4


@pytest.mark.parametrize("stops", [[], [1], [1.001]])
@pytest.mark.parametrize(
    "step", [runge_kutta(lorenz, 0.05, 1), lambda u, p: u + 0.01 * lorenz(u, p)]
)
def test_pitchfork_is_no_fold(step, stops):
    branch = cs.continue_branch(step, [1.6, 1.6, 1], 2, 0, stops=stops)
    check(branch, ["branch"], [1], 2)
    assert branch.states[-1] == pytest.approx([-np.sqrt(8 / 3), -np.sqrt(8 / 3), 1], abs=1e-6)


@pytest.mark.parametrize("start", [3.6, 3.55, 3.5])
@pytest.mark.parametrize("max_step", [0.02, 0.05, 0.2])
def test_a_cycle_of_period_two_turns_at_its_flip(start, max_step):
    def twice(u, r):
        return r * r * u * (1 - u) * (1 - r * u * (1 - u))

    branch = cs.continue_branch(twice, [0.85], start, 2.5, max_step=max_step)
    # Beside the turn the equations hardly depend on r, so the tolerance fixes it less well.
    check(branch, ["flip", "branch", "flip"], [1 + 6**0.5, 3, 1 + 6**0.5], 2)


@settings(max_examples=5)
@given(coupling=st.floats(0.02, 0.4), n=st.integers(7, 12), max_step=st.floats(0.03, 0.2))
@example(coupling=0.05, n=21, max_step=0.05)
@example(coupling=0.2, n=21, max_step=0.05)
def test_a_snaking_branch_lists_each_fold_and_each_pitchfork_once(coupling, n, max_step):
    """Confined to even states it has no pitchforks. Those are zeros of the odd eigenvalues."""
    D = coupling * (np.eye(n, k=1) + np.eye(n, k=-1) - 2 * np.eye(n))
    half, odd = (n + 1) // 2, (np.eye(n) - np.eye(n)[::-1])[:, : n // 2]
    guess = 0.25 / np.cosh(np.arccosh(1 + 0.05 / coupling) * (np.arange(n) - (n - 1) / 2))

    def step(u, p):
        return u + 0.05 * (D @ u + p * u + 2 * u**3 - u**5)

    def whole(v):
        return np.r_[v, v[::-1][n % 2 :]]

    def odd_growth(u, p):
        return np.linalg.eigvalsh(odd.T @ (D + np.diag(p + 6 * u**2 - 5 * u**4)) @ odd)

    even = cs.continue_branch(lambda v, p: step(whole(v), p)[:half], guess[:half], -0.1, -1.1)
    branch = cs.continue_branch(step, guess, -0.1, -1.1, max_step=max_step)
    assert branch.folds == pytest.approx(even.folds, abs=1e-6)
    growing = (
        odd_growth(whole(v), p) > 0 for v, p in zip(even.states, even.parameter, strict=True)
    )
    crossings = [found for found in branch.bifurcations if found.kind == "branch"]
    assert len(crossings) == abs(np.diff([sum(g) for g in growing])).sum()
    assert all(abs(odd_growth(b.state, b.parameter)).min() < 2e-3 for b in crossings)


def test_lorenz():
    step = runge_kutta(lorenz, 0.01, 2)
    check(cs.continue_branch(step, [0.1, 0.1, 0.1], 0.2, 3), ["branch"], [1], 2.8)
    check(cs.continue_branch(step, [5, 5, 9], 10, 30), ["hopf"], [470 / 19], 20)


def test_stirred_tank_reactor_of_auto():
    """AUTO-07p's demo `ab`. With x the conversion, its trace vanishes where 14x² − 17x + 4 = 0."""

    def rate(w, d):
        burn = d * (1 - w[0]) * np.exp(w[1])
        return np.array([burn - w[0], 14 * burn - 3 * w[1]])

    branch = cs.continue_branch(runge_kutta(rate, 0.02, 2), [0, 0], 0, 0.2)
    x = max(np.roots([14, -17, 4]))
    hopf = x / (1 - x) * np.exp(-14 * x / 3)
    check(branch, ["fold", "fold", "hopf"], [0.1057390, 0.08893185, hopf], 0.2)
    assert hopf == pytest.approx(0.1308998, abs=3e-7)  # as AUTO-07p gives it


@pytest.mark.parametrize("slope", [3, 300, 1e4])
def test_multiplier_that_passes_right_through_the_disc(slope):
    branch = cs.continue_branch(linear(lambda p: [slope * (p - 0.51), 0.3]), [0, 0], 0, 1)
    check(branch, ["flip", "branch"], [0.51 - 1 / slope, 0.51 + 1 / slope], 1)
    inside = abs(branch.parameter - 0.51) < 0.99 / slope
    assert inside.any() and branch.stable[inside].all()


def test_pair_that_passes_right_through_the_disc():
    branch = cs.continue_branch(linear(lambda p: [200 * (p - 0.51) + 0.6j]), [0, 0], 0, 1)
    check(branch, ["hopf"] * 2, [0.506, 0.514], 1)


def test_pair_that_leaves_the_disc_and_returns_within_a_step():
    step = linear(lambda p: [(1.0001 - (p - 0.52) ** 2) * np.exp(1j)])
    check(cs.continue_branch(step, [0, 0], 0, 1), ["hopf"] * 2, [0.51, 0.53], 1)


def test_crossings_that_cancel_or_coincide():
    step = linear(lambda p: [(p + 0.49) * np.exp(1j), (1.515 - p) * np.exp(2j), -p - 0.488])
    check(
        cs.continue_branch(step, [0] * 5, 0, 1), ["hopf", "flip", "hopf"], [0.51, 0.512, 0.515], 1
    )
    double = cs.continue_branch(lambda u, p: u + 0.1 * (p - u @ u) * u, [0, 0], -1, 0.7)
    check(double, ["branch"], [0], 1.7)


@pytest.mark.parametrize("sign", [1, -1])
def test_real_multipliers_that_change_places_across_the_circle(sign):
    step = linear(lambda p: [sign * (p + 0.1), sign * (1.91 - p)])
    branch = cs.continue_branch(step, [0, 0], 0.5, 1.5)
    check(branch, ["branch" if sign > 0 else "flip"] * 2, [0.9, 0.91], 1)


def test_multipliers_that_stay_on_the_circle_do_not_bifurcate():
    def pendulum(u, torque):
        velocity = u[1] + 0.1 * (torque - np.sin(u[0]))
        return np.array([u[0] + 0.1 * velocity, velocity])

    def henon(u, a):
        return np.array([1 - a * u[0] ** 2 - u[1], u[0]])

    check(cs.continue_branch(pendulum, [0.1, 0], 0.1, 0.9), [], [], 1)
    check(cs.continue_branch(henon, [0.4, 0.4], 0.5, 4), ["flip"], [3], 3.5)


def test_hopf_point_under_a_tiny_horizon():
    def brusselator(u, b):
        x, y = u
        return u + 1e-5 * np.array([1 - (b + 1) * x + x * x * y, b * x - x * x * y])

    branch = cs.continue_branch(brusselator, [1, 1], 1, 3)
    assert listed(branch) == (["hopf"], pytest.approx([2], abs=1e-3))


@pytest.mark.parametrize(("start", "to"), [(0, 2), (2, 0)])
def test_bifurcation_at_the_join_of_a_resumed_branch(start, to):
    step = linear(lambda p: [p * np.exp(0.7j)])
    part = cs.continue_branch(step, [0, 0], start, 1)
    check(cs.continue_branch(step, [0, 0], start, to, resume=part), ["hopf"], [1], 2)


def test_collision_outside_the_circle_is_no_bifurcation():
    branch = cs.continue_branch(lambda u, p: p + [[2, 1], [p, 2]] @ (u - p), [0, 0], -0.5, 0.5)
    check(branch, [], [], 1)


@pytest.mark.parametrize("n", [50, 2000])
def test_unexcited_flip_among_many_slow_multipliers(n):
    def step(u, p):
        spectrum = np.linspace(0, 0.9, n)
        spectrum[3] = -(p**6)
        return spectrum * (u - 1) + 1 + p * (np.arange(n) == n - 1)

    check(cs.continue_branch(step, np.ones(n), 0, 1.5), ["flip"], [1], 1.5)


def test_corner_is_not_passed_off_as_a_bifurcation():
    with pytest.warns(RuntimeWarning, match="no multiplier was found on the unit circle"):
        branch = cs.continue_branch(linear(lambda p: [-0.5 - (p > 0.51)]), [0], 0, 1)
    assert branch.complete and not branch.bifurcations


@pytest.mark.filterwarnings("ignore:the fold at .* has no multiplier on the unit circle")
def test_a_turn_whose_multiplier_jumps_past_one_is_not_given_a_multiplier_of_one():
    """The branch is the parabola p = −u², and its multiplier jumps from 0.8 to 1.2 at the turn."""

    def step(u, p):
        return u - 0.1 * (p + u * u) / np.maximum(abs(u), 1e-13)

    branch = cs.continue_branch(step, [1.0], -1, 1, max_points=300)
    assert branch.complete and branch.folds == pytest.approx([0], abs=1e-8)
    u, leading = branch.states[:, 0], np.array([m[0] for m in branch.multipliers])
    away = abs(u) > 1e-2
    assert leading[away] == pytest.approx(1 - 0.2 * np.sign(u[away]), abs=1e-3)
    assert 1 not in leading


def test_a_turn_with_no_multiplier_near_one_is_named_and_not_listed():
    whole = cs.continue_branch(s_curve, [-1.3], -1, 1)
    (_, index, _), second = whole._events
    stored = dataclasses.replace(whole, _events=(("fold", index, 0.8 + 0j), second))
    with pytest.warns(RuntimeWarning, match="fold at 0.3849 has no multiplier .* being 0.8"):
        branch = cs.continue_branch(s_curve, [-1.3], -1, 1, resume=stored)
    assert listed(branch) == (["fold"], pytest.approx([-FOLD]))
    assert branch.folds == pytest.approx([FOLD, -FOLD])


def lorenz_in_single_precision(u, rho, h=np.float32(0.01)):  # noqa: B008
    def rate(u):
        return lorenz(u, np.float32(rho)).astype("f4")

    u = u.astype("f4")
    a = rate(u)
    b = rate(u + h / 2 * a)
    c = rate(u + h / 2 * b)
    return u + h / 6 * (a + 2 * b + 2 * c + rate(u + h * c))


@pytest.mark.parametrize(
    ("start", "to", "stops"),
    [(17.5, 30, []), (30, 17.5, [24.6, 24.9]), (24, 25.5, np.arange(24, 25.5, 0.03))],
)
def test_a_hopf_point_that_is_passed_within_the_noise_of_single_precision(start, to, stops):
    guess = [(8 / 3 * (start - 1)) ** 0.5] * 2 + [start - 1]
    branch = cs.continue_branch(lorenz_in_single_precision, guess, start, to, stops=stops)
    assert listed(branch) == (["hopf"], pytest.approx([470 / 19], abs=0.05))
    assert (np.diff(branch.parameter) * (to - start) > 0).all()


@pytest.mark.parametrize(("gain", "reported"), [(1, 0.5), (1e4, 1)])
def test_only_a_steep_map_excuses_a_fold_whose_multiplier_is_far_from_one(gain, reported):
    f = BlackBox(lambda u, p: [0.5 * u[0] + gain * u[1], 0 * p], (2,), 1e-9)
    subspace = Subspace(f, np.zeros(3), np.zeros(2), np.ones(2))
    for direction in np.eye(2):
        subspace.add(direction)
    point = Point(subspace.x, subspace.x, subspace, subspace.ritz()[0])
    assert _fold_at(point).multiplier == pytest.approx(reported)


@pytest.mark.parametrize("stops", [[], [0]])
def test_closed_branch_ends_where_it_began(stops):
    def circle(u, p):
        return u + 0.1 * (1 - u * u - p * p)

    half = cs.continue_branch(circle, [1.0], 0, 2)
    whole = cs.continue_branch(circle, [1.0], -2, 2, resume=half, stops=stops)
    check(whole, ["fold"] * 2, [1, -1], 2)
    assert whole.stop_reason == "closed on itself"
    assert whole.parameter[-1] == 0 and whole.states[-1] == whole.states[0]
    assert len(cs.continue_branch(circle, [1.0], -3, 3, resume=whole)) == len(whole)


def test_spiral_is_not_taken_for_closed():
    def helix(u, p):
        angle = 1e3 * u[1]
        return u + 0.1 * np.array([np.cos(angle) - u[0], 1e-3 * (p - np.sin(angle))])

    half = cs.continue_branch(helix, [1.0, 0.0], 0, 2)
    with pytest.warns(RuntimeWarning, match="step limit"):
        more = cs.continue_branch(helix, [1.0, 0.0], -2, 2, resume=half, max_points=150)
    assert len(more.folds) > 3


@pytest.mark.parametrize(("centre", "width"), [(0.313, 0.006), (0.7, 0.004)])
def test_max_step_shortens_the_search_for_new_unstable_directions(centre, width):
    def step(u, p):
        m = np.linspace(0.8, 0.1, 40)
        m[-1] = -1.3 * np.exp(-(((p - centre) / width) ** 2))
        return m * u + 0.2 * (1 + p) * np.eye(40)[0]

    branch = cs.continue_branch(step, np.eye(40)[0], 0, 1, max_step=0.001)
    half = width * np.sqrt(np.log(1.3))
    assert listed(branch) == (["flip"] * 2, pytest.approx([centre - half, centre + half], abs=1e-5))
