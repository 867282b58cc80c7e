"""Maps in single precision, with noise, or with a cliff."""

import warnings

import numpy as np
import pytest

import coarsestep as cs
from tests.solvers.maps import FOLD, listed, s_curve

ROUNDINGS = {
    "single": lambda f: lambda u, *p: f(u, *p).astype("f4"),
    "single throughout": lambda f: lambda u, *p: f(u.astype("f4"), *map(np.float32, p)),
    "single, converted back": lambda f: lambda u, *p: f(u, *p).astype("f4").tolist(),
    "single increments": lambda f: lambda u, *p: u + (f(u.astype("f4"), *p) - u.astype("f4")),
    "seven decimals": lambda f: lambda u, *p: f(u, *p).round(7),
}


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("guess", [[1.0], [0.0], np.linspace(0.3, 1, 20)])
def test_rounded_map(rounding, guess):
    point = cs.fixed_point(ROUNDINGS[rounding](np.cos), guess)
    assert point.state == pytest.approx(0.7390851, abs=1e-6)
    assert point.multipliers.size and point.multipliers == pytest.approx(-0.673612, abs=3e-4)


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_rounded_branch(rounding):
    branch = cs.continue_branch(ROUNDINGS[rounding](s_curve), [-1.3], -1, 1)
    assert listed(branch) == (["fold"] * 2, pytest.approx([FOLD, -FOLD], abs=1e-5))
    exact = 1.1 - 0.3 * branch.states[:, 0] ** 2
    assert [m[0] for m in branch.multipliers] == pytest.approx(exact, abs=3e-4)


def test_a_tolerance_beyond_single_precision_is_not_waived():
    weights = np.linspace(0.5, 1, 40)
    with pytest.raises(cs.ConvergenceError, match=r"noise is about \de-0[78]"):
        cs.fixed_point(
            lambda u: (weights * np.cos(u + u.mean())).astype("f4") / np.float64(1.1),
            np.ones(40),
            tol=1e-12,
        )


def test_noisy_map_has_the_right_multiplier_or_none():
    given = 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        with warnings.catch_warnings(record=True, action="always") as said:
            point = cs.fixed_point(
                lambda u, r=random: 0.5 * u + 0.25 + 5e-4 * r.normal(), [1], 3e-2
            )
        assert point.multipliers == pytest.approx([] if said else [0.5], abs=0.03)
        given += not said
    assert given >= 30


def test_map_that_turns_rough_along_the_branch():
    def step(u, p):
        return (0.5 * u + p).round(7 if p > 2 else 15)

    with warnings.catch_warnings(record=True, action="always") as said:
        branch = cs.continue_branch(step, [2.0], 1, 3)
    assert branch.complete and branch.multipliers[0].size and branch.multipliers[-1].size
    assert bool(said) == any(not m.size for m in branch.multipliers)
    assert np.concatenate(branch.multipliers) == pytest.approx(0.5, rel=0.04)


@pytest.mark.parametrize("curved", [0, 1])
@pytest.mark.parametrize("distance", [1e-4, 3e-3])
def test_cliff_some_way_off_leaves_the_multiplier(distance, curved):
    def step(u):
        return 1 + 0.4 * (u - 1) + curved * (u - 1) ** 2 + (u > 1 + distance)

    assert cs.fixed_point(step, [1.0]).multipliers == pytest.approx([0.4], abs=1e-5)


@pytest.mark.parametrize("sharpness", [1e2, 1e3, 1e4])
def test_smooth_map_that_bends_sharply_keeps_its_multiplier(sharpness):
    point = cs.fixed_point(lambda u: 1 + 0.9 * np.tanh(sharpness * (u - 1)) / sharpness, [1.0])
    assert point.multipliers == pytest.approx([0.9], abs=1e-5)


@pytest.mark.parametrize("tol", [1e-7, 1e-6, 1e-5])
@pytest.mark.parametrize("n", [1, 30])
def test_noisy_map(tol, n):
    random = np.random.default_rng(0)

    def step(u, p):
        return 0.3 * u + 0.7 * s_curve(u.mean(), p) + 1e-8 * random.standard_normal(n)

    branch = cs.continue_branch(step, np.full(n, -1.3), -1, 1, tol=tol)
    assert branch.folds == pytest.approx([FOLD, -FOLD], abs=100 * tol)


def test_short_differences_that_agree_by_chance_in_single_precision():
    for seed in range(150):
        random = np.random.default_rng(seed)
        turn = np.linalg.qr(random.standard_normal((2, 2)))[0]
        true, centre = random.uniform([-4, 0.1], [-1.2, 0.7]), random.uniform(0.5, 2, 2)

        def step(u, matrix=turn * true @ turn.T, centre=centre):
            return (centre + matrix @ (u - centre)).astype("f4")

        found = cs.fixed_point(step, centre + random.uniform(-0.05, 0.05, 2)).multipliers
        assert found == pytest.approx(true, abs=1e-3), seed
