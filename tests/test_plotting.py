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


def test_several_branches_are_told_apart_in_one_legend():
    branch, axes = cs.continue_branch(s_curve, [-1.3], -1, 1), Figure().add_subplot()
    cs.plot_branch(branch, ax=axes, label="first", color="red")
    cs.plot_branch(branch, lambda u: 2 * u, axes, label="second", color="green")
    legend = [text.get_text() for text in axes.get_legend().get_texts()]
    assert sorted(legend) == ["first", "fold", "second", "unstable"]
    long = [line for line in axes.lines if len(line.get_xdata()) > 2]
    assert [line.get_color() for line in long] == ["red", "red", "green", "green"]
    assert [line.is_dashed() for line in long] == [False, True] * 2


def test_a_label_alone_takes_the_next_colour():
    branch, axes = cs.continue_branch(s_curve, [-1.3], -1, 1), Figure().add_subplot()
    axes.set_prop_cycle(color=["red", "green"])
    for label in "ab":
        cs.plot_branch(branch, ax=axes, label=label)
    assert [line.get_color() for line in axes.lines if line.get_label() in "ab"] == ["red", "green"]


@pytest.mark.parametrize("stepper", [cs.CoarseStepper, cs.CircleStepper])
def test_a_coarse_branch_names_its_parameter(stepper):
    branch = cs.coarse_branch(stepper(cs.Nagumo(1.5), 2, 16), 0.44, "eta")
    assert cs.plot_branch(branch, ax=Figure().add_subplot()).get_xlabel() == "eta"
