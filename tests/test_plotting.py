import numpy as np
import pytest
from matplotlib.figure import Figure

import coarsestep as cs
from tests.solvers.maps import FOLD, s_curve


def drawn(branch, measure=None):
    axes = Figure().add_subplot()
    assert cs.plot_branch(branch, measure, axes) is axes
    return {line.get_label(): line.get_xydata() for line in axes.lines}


def test_stability_changes_exactly_at_the_marked_folds():
    lines = drawn(cs.continue_branch(s_curve, [-1.3], -1, 1), lambda u: 2 * u)
    folds = np.array([[FOLD, -2 / np.sqrt(3)], [-FOLD, 2 / np.sqrt(3)]])
    assert lines["fold"] == pytest.approx(folds, abs=1e-3)
    assert np.array_equal(lines["unstable"][[0, -1]], lines["fold"])
    assert np.nanmin(abs(lines["stable"][:, 1])) == abs(lines["fold"][:, 1]).min()
    assert np.isnan(lines["stable"][:, 0]).sum() == 1


def test_coarse_branch_shows_its_speed():
    branch = cs.coarse_branch(cs.CoarseStepper(cs.Nagumo(1.0), 32, 5), to=1.1)
    assert np.array_equal(drawn(branch)["stable"][:, 1], branch.speed)


def test_bad_input():
    branch = cs.continue_branch(lambda u, p: u / 2 + p, [2, 2], 1, 2)
    with pytest.raises(ValueError, match="measure must return one number"):
        drawn(branch, lambda u: u)
    with pytest.raises(TypeError, match="branch must"):
        cs.plot_branch(branch.states)
