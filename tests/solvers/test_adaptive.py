"""Time steppers that call one of SciPy's integrators, at its default tolerances and at others."""

import warnings
from collections import Counter
from itertools import product

import numpy as np
import pytest
from scipy.integrate import odeint, solve_ivp
from scipy.special import exprel

import coarsestep as cs
from tests.solvers.maps import FOLD, listed, lorenz


def toggle(u, s):
    return 0.1 + (s * u) ** 2 / ((s * u) ** 2 + (0.5 * u[::-1]) ** 2 + 0.25) - u


def axon(u, current):
    """Hodgkin and Huxley's equations."""
    v, gates = u[0], u[1:]
    m, h, n = gates
    opening = (
        1 / exprel(-(v + 40) / 10),
        0.07 * np.exp(-(v + 65) / 20),
        0.1 / exprel(-(v + 55) / 10),
    )
    closing = (
        4 * np.exp(-(v + 65) / 18),
        1 / (1 + np.exp(-(v + 35) / 10)),
        np.exp(-(v + 65) / 80) / 8,
    )
    flow = 120 * m**3 * h * (v - 50) + 36 * n**4 * (v + 77) + 0.3 * (v + 54.4)
    return np.r_[current - flow, opening * (1 - gates) - closing * gates]


MODELS = {
    "toggle": (toggle, 1, ([0.1, 0.1], 0.1, 2.5), ["branch"] * 2, [0.858838, 1.006164]),
    "axon": (axon, 1, ([-65, 0.05, 0.6, 0.32], 0, 200), ["hopf"] * 2, [9.779338, 154.5263]),
    "cubic": (lambda u, p: p + u - u**3, 2, ([-1.3], -1, 1), ["fold"] * 2, [FOLD, -FOLD]),
    "lorenz": (lorenz, 0.2, ([5, 5, 9], 10, 30), ["hopf"], [470 / 19]),
}


def follow(model, method, **tolerances):
    """Return the branch, and all that its warnings say."""
    rate, horizon, interval = MODELS[model][:3]

    def step(u, p):
        if method == "odeint":
            return odeint(lambda u, t: rate(u, p), u, [0, horizon], **tolerances)[-1]
        return solve_ivp(lambda t, u: rate(u, p), (0, horizon), u, method, **tolerances).y[:, -1]

    with warnings.catch_warnings(record=True, action="always") as said:
        branch = cs.continue_branch(step, *interval)
    return branch, " ".join(str(warning.message) for warning in said)


def test_odeint_at_its_defaults_is_accurate_enough():
    branch, said = follow("toggle", "odeint")
    assert branch.complete and not said
    assert listed(branch) == (["branch"] * 2, pytest.approx(MODELS["toggle"][4], abs=1e-4))


@pytest.mark.parametrize(
    "model, method",
    [("axon", "RK45"), *product(["toggle", "cubic", "lorenz"], ["RK45", "DOP853", "LSODA"])],
)
def test_a_loose_integrator_is_named_and_invents_no_bifurcation(model, method):
    branch, said = follow(model, method)
    assert "adaptive integrator" in said and "1e-11" in said and "resume" not in said
    assert branch.evaluations < 5000
    assert Counter(listed(branch)[0]) <= Counter(MODELS[model][3])


@pytest.mark.parametrize(
    "model, method",
    [("toggle", "RK45"), ("axon", "LSODA"), ("cubic", "odeint"), ("lorenz", "DOP853")],
)
def test_the_remedy_works(model, method):
    branch, said = follow(model, method, rtol=1e-11, atol=1e-11)
    _, _, (_, start, to), kinds, values = MODELS[model]
    assert branch.complete and not said
    assert listed(branch) == (kinds, pytest.approx(values, abs=2e-6 * (to - start)))


def test_a_fixed_point_gets_no_multiplier_of_the_integrator():
    def step(u):
        return solve_ivp(lambda t, u: -1 + u - u**3, (0, 2), u).y[:, -1]

    with warnings.catch_warnings(record=True, action="always") as said:
        point = cs.fixed_point(step, [-1.3])
    exact = np.exp(2 * (1 - 3 * point.state**2))
    assert point.multipliers == pytest.approx([] if said else exact, abs=5e-3)
