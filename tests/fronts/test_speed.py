import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import coarsestep as cs

FOLD = 2.2956877587


@pytest.mark.parametrize(
    ("dx", "speed"),
    [
        (0.25, 0.09984414),
        (0.5, 0.09936843),
        (1, 0.09731970),
        (1.5, 0.09271439),
        (1.6, 0.09088489),
        (1.75, 0.08661935),
        (2, 0.07173495),
        (2.1, 0.06082338),
        (2.2, 0.04405601),
        (2.25, 0.03085151),
        (FOLD - 1e-2, 0.01449379),
        (FOLD - 1e-3, 0.00456814),
    ],
)
def test_reference_speeds(dx, speed):
    assert cs.front_speed(cs.Nagumo(dx)) == pytest.approx(speed, abs=2e-8)


def test_fine_lattice_follows_the_expansion_about_the_continuum():
    c, dx = 0.1, 0.1
    correction = (3 - 2 * c**2) * dx**2 / 120
    assert cs.front_speed(cs.Nagumo(dx)) == pytest.approx(c * (1 - correction), abs=3e-8)


def test_slow_is_not_pinned_and_pinned_is_exactly_zero():
    assert 0 < cs.front_speed(cs.Nagumo(FOLD - 1e-6)) < 2e-4
    for lattice in (cs.Nagumo(FOLD + 1e-7), cs.Nagumo(50), cs.Nagumo(0.5, eta=0.5)):
        assert cs.front_speed(lattice) == 0.0


@settings(max_examples=12)
@given(dx=st.floats(0.3, 4), eta=st.floats(0.05, 0.49))
def test_mirrored_threshold_mirrors_the_speed(dx, eta):
    right, left = (cs.front_speed(cs.Nagumo(dx, e)) for e in (eta, 1 - eta))
    assert right >= 0
    assert left == pytest.approx(-right, abs=1e-7)


@pytest.mark.parametrize(("dx", "c"), [(0.7, 0.3), (2.5, -0.2)])
def test_exact_travelling_wave(dx, c):
    def kinetics(u, d, b, c):
        gamma = np.tanh(b) ** 2
        return (1 - u**2) * (2 * d * gamma * u / (1 - gamma * u**2) - c * b)

    named = {"d": dx**-2, "b": 0.5 * dx, "c": c / dx}
    lattice = cs.ReactionDiffusion(kinetics, dx, ends=(-1, 1), parameters=named)
    assert cs.front_speed(lattice) == pytest.approx(c, abs=1e-7)


def test_refusals():
    with pytest.raises(TypeError, match="model must be"):
        cs.front_speed(2.0)
    forced = cs.Lattice(lambda t, u, dx: u[0] - 2 * u[1] + u[2] + t * u[1] * (1 - u[1]), 1.0)
    with pytest.raises(ValueError, match="does not depend on t"):
        cs.front_speed(forced)


def schloegl(p, birth=0.0):
    """An empty site is born from two full ones only, so without `birth` it stays empty."""

    def rate(t, u, dx, p):
        return -p * u[1] + (1 - u[1]) * (birth + u[1] * (u[0] + u[2]) / 2)

    empty, _, full = np.sort(np.roots([-1, 1, -p - birth, birth]))
    return cs.Lattice(rate, 1.0, ends=(full, empty), parameters={"p": p})


@pytest.mark.parametrize("p", [0.02, 0.05, 0.08])
def test_a_speed_that_rounding_would_make_is_refused(p):
    with pytest.raises(ValueError, match="rounding"):
        cs.front_speed(schloegl(p))


def test_so_is_a_threshold():
    with pytest.raises(ValueError, match="rounding"):
        cs.pinning_threshold(schloegl(0.15), "p")


def test_the_remedy_gives_the_speed_of_a_direct_run():
    lattice = schloegl(0.05, birth=1e-6).replace(sites=256)
    first = lattice.evolve(lattice.front(), 500)
    travel = lattice.position(lattice.evolve(first, 1500)) - lattice.position(first)
    assert cs.front_speed(lattice) == pytest.approx(travel / 1500, abs=1 / 1500)


def test_a_stable_site_that_is_untouched_until_late_is_no_such_case():
    def rate(t, u, dx):
        return 2 * u[1] * (u[1] - 1) * (0.45 - u[1]) + 9 * max(u[0] - 0.7, 0) ** 2 * (1 - u[1])

    assert cs.front_speed(cs.Lattice(rate, 1.0)) > 0.1


def test_a_weakly_stable_end_is_stable():
    lattice = cs.ReactionDiffusion(lambda u: 15 * u * (u - 1e-5) * (1 - u), 1.0)
    assert cs.front_speed(lattice) == pytest.approx(1 / 0.380297, rel=1e-5)
    with pytest.raises(ValueError, match="unstable"):
        cs.ReactionDiffusion(lambda u: 15 * u * (u + 1e-4) * (1 - u), 1.0)._require_front()
