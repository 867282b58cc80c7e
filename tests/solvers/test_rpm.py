import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag, expm

import coarsestep as cs


@given(seed=st.integers(0, 1000), radius=st.floats(1.1, 20), angle=st.floats(0.2, 3))
def test_unstable_complex_pair_against_a_dense_jacobian(seed, radius, angle):
    random = np.random.default_rng(seed)
    c, s = radius * np.cos(angle), radius * np.sin(angle)
    basis = np.eye(30) + 0.05 * random.standard_normal((30, 30))
    blocks = block_diag([[c, -s], [s, c]], np.diag(0.95 * 0.6 ** np.arange(28)))
    jacobian, exact = basis @ blocks @ np.linalg.inv(basis), random.standard_normal(30)
    point = cs.fixed_point(
        lambda u: exact + jacobian @ (u - exact) + 0.1 * (u - exact) ** 2, exact + 0.01
    )
    assert point.state == pytest.approx(exact, abs=1e-6)
    assert point.multipliers == pytest.approx([c + 1j * s, c - 1j * s, 0.95, 0.57], abs=1e-4)


def test_ten_thousand_unknowns_with_five_unstable_multipliers():
    unstable = [3.0, -2.5, 2.0, 1.5, 1.1]
    spectrum = np.r_[unstable, np.linspace(-0.3, 0.6, 9995)]
    mirror = np.random.default_rng(0).standard_normal(10_000)

    def reflect(u):
        return u - 2 * mirror * (mirror @ u) / (mirror @ mirror)

    point = cs.fixed_point(lambda u: reflect(spectrum * reflect(u) + 1), np.zeros(10_000))
    assert point.state == pytest.approx(reflect(1 / (1 - spectrum)), abs=1e-6)
    assert point.multipliers == pytest.approx(unstable, abs=1e-5)
    assert point.evaluations < 200


def test_steady_state_beyond_a_hopf_point():
    """The Brusselator, on a 2-D array. Its uniform state is (a, b/a)."""
    a, b, n = 1.0, 2.5, 20

    def rate(w):
        u, v = w
        spread = 20 * np.diff(np.pad(w, ((0, 0), (1, 1)), "edge"), 2)
        return spread + np.array([a - (b + 1) * u + u * u * v, b * u - u * u * v])

    def step(w):
        for _ in range(50):
            w = w + 0.01 * rate(w + 0.005 * rate(w))
        return w

    point = cs.fixed_point(step, [[a], [b / a]] + 0.1 * np.random.default_rng(0).random((2, n)))
    assert abs(point.state - [[a], [b / a]]).max() < 1e-7
    exact = np.linalg.eigvals(expm(0.5 * np.array([[b - 1, a * a], [-b, -a * a]])))
    assert abs(exact[0]) > 1
    assert point.multipliers[:2] == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize("exact", [0.0, 2.0])
@pytest.mark.parametrize("guess", ["exact", "zeros", "near"])
def test_exact_and_zero_guesses_give_true_multipliers(exact, guess):
    spectrum = np.r_[1.5, 1.5, -0.8, 0.1 * 0.5 ** np.arange(37)]
    start = np.full(40, {"exact": exact, "zeros": 0.0, "near": exact + 0.1}[guess])
    point = cs.fixed_point(lambda u: exact + spectrum * (u - exact), start)
    assert point.state == pytest.approx(exact, abs=1e-8)
    assert point.multipliers[:3] == pytest.approx([1.5, 1.5, -0.8], abs=1e-5)


@pytest.mark.parametrize("unit", [1e-5, 1, 1e5])
@pytest.mark.parametrize("start", [0, 1])
def test_accuracy_is_relative_to_the_unknowns(unit, start):
    point = cs.fixed_point(lambda u: unit * np.cos(u / unit), np.full(3, start * unit))
    assert point.state / unit == pytest.approx(0.7390851332151607, rel=1e-9)
    assert point.multipliers == pytest.approx([-0.6736120291832148] * 3, abs=1e-5)


@pytest.mark.parametrize("target", [0, 1])
@pytest.mark.parametrize("tol", [1e-7, 1e-6])
def test_noise_below_the_tolerance(tol, target):
    random, spectrum = np.random.default_rng(0), np.r_[2.0, 0.9, 0.3 * 0.8 ** np.arange(48)]

    def step(u):
        return target + spectrum * np.sin(u - target) + 1e-8 * random.uniform(-1, 1, 50)

    point = cs.fixed_point(step, np.full(50, 0.8 * target), tol=tol)
    assert point.state == pytest.approx(target, abs=20 * tol)
    assert point.multipliers[:2] == pytest.approx([2, 0.9], abs=1e-2)


def test_result_repeats_and_ignores_what_the_map_does_to_its_arrays():
    weights, buffer = np.linspace(0.1, 1.7, 12).reshape(3, 4), np.empty((3, 4))

    def in_place(u):
        u[:] = weights * np.cos(u)
        return u

    def reusing(u):
        return np.multiply(weights, np.cos(u), out=buffer)

    guess = np.ones((3, 4))
    clean = cs.fixed_point(lambda u: weights * np.cos(u), guess)
    for step in (in_place, reusing):
        point = cs.fixed_point(step, guess)
        assert np.array_equal(point.state, clean.state)
        assert np.array_equal(point.multipliers, clean.multipliers)
    assert (guess == 1).all()
    assert len(repr(clean)) < 100


def test_trial_states_that_the_map_cannot_take():
    point = cs.fixed_point(lambda u: u - np.log(u), [8.0])  # Newton's first step lands below 0
    assert point.state == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(
    "step",
    [lambda u: u + 1, lambda u: u * u + 1, lambda u: u + 1 / (1 + u * u), lambda u: u * np.nan],
)
def test_no_fixed_point(step):
    with pytest.raises(cs.ConvergenceError, match=r"starting point.*Try") as caught:
        cs.fixed_point(step, [0.5, 0.2])
    assert pickle.loads(pickle.dumps(caught.value)).state.shape == (2,)


def test_evaluations_are_counted():
    calls = []
    point = cs.fixed_point(lambda u: calls.append(1) or np.cos(u), 1)
    assert point.evaluations == len(calls)


def test_bad_input():
    with pytest.raises(ValueError, match=r"\(3,\).*\(2,\)"):
        cs.fixed_point(lambda u: u[:2], np.ones(3))
    with pytest.raises(TypeError, match="None"):
        cs.fixed_point(lambda u: None, [1.0])
    with pytest.raises(ValueError, match="guess"):
        cs.fixed_point(np.cos, [np.nan])
    with pytest.raises(ValueError, match="tol"):
        cs.fixed_point(np.cos, [1], tol=0)
    with pytest.raises(ZeroDivisionError):
        cs.fixed_point(lambda u: 1 / 0, [1])


@pytest.mark.parametrize("guess", [1e-13, 1e-10, 3e-10, 1e-9, -2e-9, 1e-8, 0.1])
def test_guess_that_is_zero_up_to_rounding(guess):
    point = cs.fixed_point(lambda u: 1.5 * (np.exp(u) - 1), [guess])
    assert point.multipliers == pytest.approx([1.5], abs=1e-5)


@pytest.mark.parametrize("guess", [1e-7, 1e-6, 1e-5, 1e-4, 1e-3])
@pytest.mark.parametrize("rate", [1, -0.5])
def test_fixed_point_that_is_zero_up_to_rounding(guess, rate):
    """On the scale of that rounding, exp(u) − 1 is flat, so the map is the identity."""
    point = cs.fixed_point(lambda u: u + rate * (np.exp(u) - 1), [guess])
    assert point.multipliers == pytest.approx([1 + rate], abs=1e-3)


@pytest.mark.parametrize("unit", [1e-5, 1e-10])
def test_small_unknowns_from_a_guess_of_any_size(unit):
    for guess in (0, unit, 1e9 * unit):
        point = cs.fixed_point(lambda u: 0.5 * u + unit * np.cos(u / unit), [guess])
        assert point.state / unit == pytest.approx(1.0298665293, abs=1e-8)
        assert point.multipliers == pytest.approx([0.5 - np.sin(1.0298665293)], abs=1e-5)


def test_map_that_returns_more_than_the_state():
    with pytest.raises(TypeError, match="the new state alone"):
        cs.fixed_point(lambda u: (u, 1.0), np.ones(3))
