"""Fronts that solve the coarse equation, and yet are not what a simulation would show."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import coarsestep as cs


@cache
def _inhibited():
    def rate(t, u, dx, eps, a):
        (left, _), (x, v), (right, _) = u
        return left - 2 * x + right + x - x**3 - v, eps * (x - 2 * v - a)

    ends = np.outer([1, -1], [1, 0.5]) / np.sqrt(2)
    return cs.Lattice(rate, 1.0, 80, 0.05, ends=ends, parameters={"eps": 0.2, "a": 0})


def inhibited(eps, a):
    """FitzHugh and Nagumo's lattice. With slow inhibition its fronts run either way."""
    return _inhibited().replace(eps=eps, a=a)


@pytest.mark.parametrize("eps, a, multipliers", [(0.12, 0.02, 4), (0.2, 0, 4), (0.2, 0, 0)])
def test_an_unstable_circle_is_called_unstable(eps, a, multipliers):
    with pytest.warns(RuntimeWarning, match="is unstable"):
        cs.coarse_front(cs.CircleStepper(inhibited(eps, a), copies=16), multipliers=multipliers)


def test_the_remedy_finds_a_real_front():
    stepper = cs.CircleStepper(inhibited(0.12, 0.02), copies=16)
    states = stepper.front()
    states[:, 1] = np.roll(states[:, 1], -1, axis=-1)
    states[:, 1, -1] = states[:, 1, -2]
    for _ in range(80):
        states = stepper.step(states)[0]
    assert cs.coarse_front(stepper, states).speed == pytest.approx(0.7127, abs=2e-4)


def test_the_papers_stepper_says_so_too():
    with pytest.warns(RuntimeWarning, match="is unstable"):
        cs.coarse_front(cs.CoarseStepper(inhibited(0.2, 0), horizon=4, copies=4))


def test_a_branch_of_unstable_circles_is_not_called_stable():
    stepper = cs.CircleStepper(inhibited(0.12, 0.02), copies=16)
    with pytest.warns(RuntimeWarning, match="unstable at"):
        branch = cs.coarse_branch(stepper, 0.125, "eps", max_step=0.5)
    assert not branch.stable.any()


def test_symmetry_does_not_hold_a_direct_run_on_an_unstable_front():
    assert abs(cs.front_speed(inhibited(0.2, 0))) == pytest.approx(0.442, abs=1e-3)
    assert cs.front_speed(inhibited(0.6, 0)) == 0


@cache
def _halo():
    def rate(t, u, dx, unit):
        (left, a), (x, v), (right, b) = u
        front = left - 2 * x + right + 2 * x * (x - 1) * (0.45 - x + v / unit)
        return front, 20 * (a - 2 * v + b) + 0.02 * (unit * x * (1 - x) - v)

    return cs.Lattice(rate, 1.0, 64, 0.02, ends=((1, 0), (0, 0)), parameters={"unit": 1})


def halo(unit, sites):
    """A front that gives off a substance, which spreads over some thirty sites."""
    return _halo().replace(unit=unit, sites=sites)


@settings(max_examples=8)
@given(decades=st.floats(-6, 4), papers=st.booleans())
def test_a_cramped_field_is_refused_in_any_unit(decades, papers):
    lattice = halo(10**decades, 64)
    stepper = cs.CoarseStepper(lattice, 4, 3) if papers else cs.CircleStepper(lattice, 1, 8)
    with pytest.raises((ValueError, cs.ConvergenceError), match="raise `sites`") as refusal:
        cs.coarse_front(stepper, multipliers=0)
    assert "copies" not in str(refusal.value)


@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_more_sites_mend_it(unit):
    front = cs.coarse_front(cs.CoarseStepper(halo(unit, 600), 20, 2), multipliers=0, tol=1e-7)
    assert front.speed == pytest.approx(0.06853, abs=3e-4)
