import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import coarsestep as cs
from coarsestep.book import findings


def linear(*multipliers):
    """A map whose n-th plain iterate has the residual max(multipliers) ** n."""
    return findings.Problem(lambda u: np.array(multipliers) * u + 1, np.zeros(len(multipliers)))


@pytest.mark.parametrize(
    ("directions", "slowest", "each"), [(0, 0.9, 1), (1, 0.5, 2), (3, 0.05, 2)]
)
def test_calls_follow_the_slowest_multiplier_left(directions, slowest, each):
    iterations = np.ceil(np.log(1e-9) / np.log(slowest))
    assert findings.calls_given_basis(linear(0.9, 0.5, 0.05), directions) == 1 + each * iterations


def test_no_count_is_given_without_convergence():
    with pytest.raises(cs.ConvergenceError, match="iterations"):
        findings.calls_given_basis(linear(1.01), 0)


@given(
    dx=st.sampled_from([1.5, 2.2, 2.28, 2.295, 2.33, 3.4, 8.0]),
    horizon=st.floats(1, 120),
    copies=st.sampled_from([1, 2, 4, 5, 8]),
    phase=st.floats(-0.5, 0.5),
)
def test_a_coarse_step_is_within_the_bound_of_the_true_speed(dx, horizon, copies, phase):
    stepper = cs.CoarseStepper(cs.Nagumo(dx), horizon, copies, phase=phase)
    v = stepper.front()
    for _ in range(3):
        v, speed = stepper.step(v)
    bound = (1 + 1 / copies) / 2 * dx / horizon
    assert abs(speed - findings.studies.true_speed(dx)) <= bound


@pytest.mark.parametrize(
    ("dx", "horizon", "copies"),
    [
        (1.5, 160, 1),
        (2.2, 8, 20),
        (3.2, 64, 5),
        (2.935, 32, 5),  # where every front is unstable
        (2.0, 0.002, 5),  # where a step hardly changes even a wrong profile
    ],
)
def test_a_studys_coarse_speed_is_the_solvers(dx, horizon, copies):
    stepper = cs.CoarseStepper(cs.Nagumo(dx), horizon, copies)
    front = cs.coarse_front(stepper, tol=1e-6, multipliers=0)
    assert findings.coarse_speed(dx, horizon, copies) == pytest.approx(front.speed, abs=1e-6)
