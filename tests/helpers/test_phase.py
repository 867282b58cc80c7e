import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import coarsestep as cs
from coarsestep.book import phase


@pytest.mark.parametrize(
    ("dx", "eta", "speed"),
    [(1, 0.45, 0.09731970), (2.25, 0.45, 0.03085151), (2, 0.55, -0.07173495)],
)
def test_the_true_speed_is_the_harmonic_mean_of_the_flow(dx, eta, speed):
    assert dx / np.mean(1 / phase.flow(dx, eta)(phase.PHASES)) == pytest.approx(speed, rel=1e-4)


def test_the_flow_vanishes_at_the_standing_fronts_with_their_eigenvalues_as_slopes():
    g = phase.flow(2.8, 0.45)
    places = np.array([front.position / 2.8 for front in cs.standing_fronts(cs.Nagumo(2.8))])
    assert g(places) == pytest.approx([0, 0], abs=1e-7)
    slopes = (g(places + 1e-4) - g(places - 1e-4)) / 2e-4
    assert slopes == pytest.approx([-0.3394431, 0.2353971], rel=0.01)


@given(
    a=st.floats(0.05, 1), ratio=st.sampled_from([0, 0.5, 0.95, 1, 1.2, 3]), turn=st.floats(0.1, 15)
)
def test_the_closed_form_is_the_mean_advance_of_the_adler_equation(a, ratio, turn):
    def g(phi):
        return a * (1 - ratio * np.cos(2 * np.pi * phi)) / (2 * np.pi)

    advance = phase.adler_advance(a, a * ratio, [turn / a])
    # Past pinning, each of the 400 phases goes wholly to one node or the other.
    assert advance == pytest.approx(phase.mean_advance(g, turn / a), abs=2e-3)
    assert abs(advance - turn * max(1 - ratio**2, 0) ** 0.5 / (2 * np.pi)) < 0.5
