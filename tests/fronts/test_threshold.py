import numpy as np
import pytest

import coarsestep as cs
from coarsestep.fronts import threshold


@pytest.mark.parametrize(
    ("eta", "fold"),
    [(0.48, 1.9014287637), (0.45, 2.2956877587), (0.4, 2.8455311198), (0.7, 4.1782544521)],
)
@pytest.mark.parametrize("dx", [0.3, 9])
def test_reference_folds(eta, fold, dx):
    assert cs.pinning_threshold(cs.Nagumo(dx, eta)) == pytest.approx(fold, abs=1e-9)


@pytest.mark.parametrize(("a", "d"), [(0.1, 0.0026455), (0.2, 0.0114083), (0.3, 0.0286405)])
def test_fold_lies_outside_keeners_bound(a, d):
    coupling = 1 / (2 * cs.pinning_threshold(cs.Nagumo(2, a)) ** 2)
    assert coupling == pytest.approx(d, abs=1e-7)
    assert coupling > a**2 / 4


@pytest.mark.parametrize("a", [0.2, 0.3])
def test_mckean_threshold_has_a_closed_form(a):
    lattice = cs.ReactionDiffusion(lambda u, a: (u > a) - u, 1.0, parameters={"a": a})
    coupling = (1 / (1 - 2 * a) ** 2 - 1) / 4
    assert cs.pinning_threshold(lattice) == pytest.approx(coupling**-0.5, abs=1e-8)


@pytest.mark.parametrize(
    ("normal", "spacing"), [((1, 1), 3.2465928), ((2, 1), 3.4519005)], ids=["11", "21"]
)
def test_oblique_fronts_on_a_square_grid(normal, spacing):
    p, q = normal

    def rate(t, u, dx):
        here = u[p]
        coupling = u[0] + u[2 * p] + u[p - q] + u[p + q] - 4 * here
        return coupling / (dx**2 * (p * p + q * q)) + 2 * here * (here - 1) * (0.45 - here)

    found = cs.pinning_threshold(cs.Lattice(rate, 1.0, reach=p)) * np.hypot(p, q)
    assert found == pytest.approx(spacing, abs=1e-7)


def test_a_symmetric_lattice_has_no_threshold():
    with pytest.raises(ValueError, match="stands still at every dx"):
        cs.pinning_threshold(cs.Nagumo(1, eta=0.5))


@pytest.mark.parametrize("start, scale", [(1, 1), (7, 1), (30, 100), (-1, -1)])
def test_search_does_not_jump_over_zero(start, scale):
    def rate(t, u, dx, d):
        return d / scale * (u[0] - 2 * u[1] + u[2]) + u[1] * (2 - u[1]) * (u[1] - 0.5)

    lattice = cs.Lattice(rate, 1.0, ends=(2, 0), parameters={"d": start})
    assert cs.pinning_threshold(lattice, "d") == pytest.approx(0.07486879 * scale, rel=1e-7)


def test_a_front_that_never_settles_is_given_up(monkeypatch):
    monkeypatch.setattr(threshold, "_PATIENCE", 3000)

    def rate(t, u, dx, d):
        return d * (u[0] - 2 * u[1] + u[2]) + u[1] * (2 - u[1]) * (u[1] - 0.5)

    with pytest.raises(cs.ConvergenceError, match="no steady motion in 3,000 time steps"):
        cs.pinning_threshold(cs.Lattice(rate, 1.0, ends=(2, 0), parameters={"d": -0.2}), "d")
