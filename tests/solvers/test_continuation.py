import pickle

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import coarsestep as cs

FOLD = 2 / np.sqrt(27)


def s_curve(u, p):
    return u + 0.1 * (p + u - u**3)


def bratu(n, dt, implicit):
    """One Euler step of u_t = u_xx + p exp(u), with the diffusion implicit or not."""
    laplacian = (n + 1) ** 2 * (np.eye(n, k=1) + np.eye(n, k=-1) - 2 * np.eye(n))
    if not implicit:
        return lambda u, p: u + dt * (laplacian @ u + p * np.exp(u))
    inverse = np.linalg.inv(np.eye(n) - dt * laplacian)
    return lambda u, p: inverse @ (u + dt * p * np.exp(u))


def bratu_fold_by_shooting(n):
    def far_end(p, slope):
        before, u = 0.0, slope / (n + 1)
        for _ in range(n):
            before, u = u, 2 * u - before - p * np.exp(u) / (n + 1) ** 2
        return u

    return -minimize_scalar(lambda s: -brentq(far_end, 1, 6, (s,), 1e-14), (3, 4, 5)).fun


@pytest.mark.parametrize(
    ("n", "dt", "implicit", "start"),
    [(99, 0.05, True, 0.5), (49, 0.002, True, 1.0), (21, 5e-4, False, 1.0)],
)
def test_bratu_round_its_fold_and_back(n, dt, implicit, start):
    branch = cs.continue_branch(bratu(n, dt, implicit), np.zeros(n), start, 4.0)
    assert branch.complete and branch.parameter[-1] == start
    assert branch.folds == pytest.approx([bratu_fold_by_shooting(n)], abs=1e-5)
    assert branch.folds[0] == pytest.approx(3.51383, abs=3 / n**2)
    turn = branch.parameter.argmax()
    assert branch.stable[:turn].all() and not branch.stable[turn + 1 :].any()


def test_branch_that_starts_from_zero():
    branch = cs.continue_branch(bratu(30, 0.05, True), np.zeros(30), 0, 3)
    assert branch.complete and len(branch) < 100
    assert branch.states[-1].max() == pytest.approx(0.6401, abs=2e-3)


@pytest.mark.parametrize(("unit", "scale", "centre"), [(1e5, 1, 0), (1e-5, 1e4, 0), (1, 1, 1e4)])
@pytest.mark.parametrize("way", [1, -1])
def test_s_curve_in_any_units_and_either_way(unit, scale, centre, way):
    def step(u, p):
        return unit * s_curve(u / unit, (p - centre) / scale)

    start, to = centre - way * scale, centre + way * scale
    branch = cs.continue_branch(step, [-1.3 * way * unit], start, to)
    assert branch.parameter[-1] == to
    assert (branch.folds - centre) / scale == pytest.approx([way * FOLD, -way * FOLD], abs=1e-7)
    u = branch.states[:, 0] / unit
    assert [m[0] for m in branch.multipliers] == pytest.approx(1.1 - 0.3 * u**2, abs=1e-5)


@pytest.mark.parametrize("width", [1e-1, 1e-2, 1e-3, 1e-4])
def test_narrow_s(width):
    branch = cs.continue_branch(lambda u, p: u + 0.3 * (p + width * u - u**3), [-1], -1, 1)
    assert branch.folds == pytest.approx(FOLD * width**1.5 * np.array([1, -1]), rel=1e-2)
    assert (np.diff(branch.states[:, 0]) > 0).all()


@pytest.mark.parametrize("gap", [1e-1, 1e-2, 1e-3, 1e-4])
@pytest.mark.parametrize("side", [0, 1])
def test_two_branches_close_together(gap, side):
    def step(u, p):
        return u + (u - np.sin(3 * p)) * (u - np.sin(3 * p) - gap)

    branch = cs.continue_branch(step, [np.sin(0.6) + side * gap], 0.2, 3)
    assert branch.complete
    offset = branch.states[:, 0] - np.sin(3 * branch.parameter)
    assert offset == pytest.approx(side * gap, abs=gap / 3)


def test_crossing_branch_is_passed_and_an_unexcited_multiplier_noticed():
    def step(u, p):
        return np.r_[0.6 * u[0] + p, 0.55 * u[1], 0.5 * u[2], p * u[3] - u[3] ** 3, 0.1 * u[4:]]

    branch = cs.continue_branch(step, np.zeros(40), 0.05, 2)
    assert branch.complete and not branch.folds.size and abs(branch.states[:, 3]).max() < 1e-4
    clear = abs(branch.parameter - 1) > 0.02
    assert np.array_equal(branch.stable[clear], branch.parameter[clear] < 1)


@pytest.mark.parametrize(("start", "to"), [(1, 1e-3), (1e-3, 1), (1, 1 - 1e-6)])
def test_map_is_never_called_outside_the_interval(start, to):
    seen = []

    def step(u, p):
        seen.append(p)
        return 0.5 * (u + np.log(p))

    branch = cs.continue_branch(step, [0.0], start, to, max_step=5)
    assert (min(seen), max(seen)) == (min(start, to), max(start, to))
    assert branch.parameter[-1] == to and branch.evaluations == len(seen)
    assert branch.states[:, 0] == pytest.approx(np.log(branch.parameter), abs=1e-7)


@pytest.mark.parametrize("to", [FOLD - 1e-5, FOLD + 1e-5])
def test_fold_at_the_very_end_of_the_interval(to):
    branch = cs.continue_branch(s_curve, [-1.3], -1, to)
    assert branch.parameter[-1] == to
    assert len(branch.folds) == (2 if to > FOLD else 0)


@pytest.mark.parametrize("raises", [True, False])
def test_failures_of_the_map(raises):
    def failing(bad):
        def step(u, p):
            if bad(u[0], p) and raises:
                raise FloatingPointError("out of range")
            return s_curve(u, p) * (np.nan if bad(u[0], p) else 1)

        return step

    off_branch = failing(lambda u, p: abs(p + u - u**3) > 1e-4 and p > -1)
    branch = cs.continue_branch(off_branch, [-1.3], -1, 1)
    assert branch.folds == pytest.approx([FOLD, -FOLD], abs=1e-7)

    with pytest.warns(RuntimeWarning, match="out of range" if raises else "NaN"):
        branch = cs.continue_branch(failing(lambda u, p: u > 0), [-1.3], -1, 1)
    assert not branch.complete and -1e-4 < branch.states[-1, 0] <= 0
    assert cs.continue_branch(s_curve, [-1.3], -1, 1, resume=branch).folds == pytest.approx(
        [FOLD, -FOLD], abs=1e-7
    )


def test_stops_are_hit_each_time_they_are_passed():
    branch = cs.continue_branch(s_curve, [-1.3], -1, 1, stops=[0, 0.3849, 0.9, 7])
    assert branch.states[branch.parameter == 0, 0] == pytest.approx([-1, 0, 1], abs=1e-8)
    assert [(branch.parameter == p).sum() for p in (0.3849, 0.9)] == [3, 1]


def test_no_fixed_point_at_the_start():
    with pytest.raises(cs.ConvergenceError, match=r"starting point.*residuals.*Try") as caught:
        cs.continue_branch(bratu(20, 0.05, True), np.zeros(20), 5, 6)
    assert caught.value.residuals.size > 1


def test_resume_after_every_single_point():
    with pytest.warns(RuntimeWarning, match="step limit"):
        branch = cs.continue_branch(s_curve, [-1.3], -1, 1, max_points=2)
        while not branch.complete:
            earlier = pickle.loads(pickle.dumps(branch))
            branch = cs.continue_branch(s_curve, [-1.3], -1, 1, max_points=1, resume=earlier)
    assert branch.folds == pytest.approx([FOLD, -FOLD], abs=1e-7)
    assert (np.diff(branch.states[:, 0]) > 0).all()


@pytest.mark.parametrize("after", range(40, 300, 37))
def test_ctrl_c_keeps_the_points(after):
    calls = iter(range(10**6))

    def step(u, p):
        if next(calls) == after:
            raise KeyboardInterrupt
        return s_curve(u, p)

    with pytest.warns(RuntimeWarning, match="interrupted"):
        part = cs.continue_branch(step, [-1.3], -1, 1)
    whole = cs.continue_branch(step, [-1.3], -1, 1, resume=part)
    assert len(part) > 1 and np.array_equal(whole.states[: len(part)], part.states)
    assert whole.folds == pytest.approx([FOLD, -FOLD], abs=1e-7)


def test_untidy_map_on_2d_arrays_gives_the_same_branch():
    buffer = np.empty((2, 3))

    def clean(u, p):
        return 0.3 * u + 0.7 * s_curve(u.mean(), p)

    def untidy(u, p):
        buffer[:] = clean(u, p)
        u[:] = np.nan
        return buffer

    a, b = (cs.continue_branch(step, np.full((2, 3), -1.3), -1, 1) for step in (clean, untidy))
    assert a.states.shape[1:] == (2, 3) and np.array_equal(a.states, b.states)
    assert a.folds == pytest.approx([FOLD, -FOLD], abs=1e-7)


def test_progress_is_shown_unless_refused(capsys):
    cs.continue_branch(s_curve, [-1.3], -1, 1, progress=False)
    assert not capsys.readouterr().err
    cs.continue_branch(s_curve, [-1.3], -1, 1)
    assert "points" in capsys.readouterr().err


def test_wrong_shape_gives_both_shapes():
    with pytest.raises(ValueError, match=r"\(2,\).*\(2, 1\)"):
        cs.continue_branch(lambda u, p: u[:, None], [0, 0], 0, 1)


@pytest.mark.parametrize("n", [50, 2000])
@pytest.mark.parametrize("sign", [1, -1])
def test_unexcited_multiplier_that_rises_out_of_a_crowd(n, sign):
    def step(u, p):
        spectrum = np.linspace(0, 0.9, n)
        spectrum[3] = sign * p
        return spectrum * (u - 1) + 1 + p * (np.arange(n) == n - 1)

    branch = cs.continue_branch(step, np.ones(n), 0, 1.5)
    clear = abs(branch.parameter - 1) > 0.06
    assert np.array_equal(branch.stable[clear], branch.parameter[clear] < 1)


@pytest.mark.parametrize(("gap", "max_step"), [(1e-2, 0.05), (5e-4, 0.003)])
def test_tight_bundle_of_three_branches_needs_a_shorter_step(gap, max_step):
    def step(u, p):
        d = u - np.sin(3 * p)
        return u - 0.2 * d * (d - gap) * (d - 2 * gap) / (gap**2 + d**2)

    branch = cs.continue_branch(step, [0.0], 0, 1, max_step=max_step)
    assert branch.states[:, 0] == pytest.approx(np.sin(3 * branch.parameter), abs=1e-6)


@pytest.mark.filterwarnings("ignore:the branch is incomplete")
def test_infinite_slope_is_not_a_fold():
    branch = cs.continue_branch(lambda u, p: 0.5 * (u + np.sqrt(p)), [1.0], 1, 0)
    assert not branch.folds.size and branch.parameter[-1] < 1e-6


@pytest.mark.parametrize(
    ("step", "guess", "start", "to", "limit"),
    [
        (lambda u, a: np.array([1 - a * u[0] ** 2 + u[1], 0.3 * u[0]]), [1, 0.3], 0, -0.5, 0),
        (lambda u, p: p * u + 1, [2.0], 0.5, 3, 1),
        (lambda u, p: u + 0.1 * (p * np.exp(u) - u), [0.0], 0, 1, 0),
        (
            lambda u, p: np.array([5e3 + 0 * p, u[1] + 0.1 * (1e-4 - (2 - p) * u[1])]),
            [5e3, 1e-4],
            1,
            5,
            2,
        ),
    ],
)
def test_a_state_that_goes_to_infinity_is_soon_given_up(step, guess, start, to, limit):
    with pytest.warns(RuntimeWarning, match="goes to infinity") as said:
        branch = cs.continue_branch(step, guess, start, to)
    assert "resume" not in str(said[0].message) and branch.evaluations < 5000
    assert branch.parameter[-1] == pytest.approx(limit, abs=1e-5)


def test_a_state_that_grows_by_decades_is_followed_to_the_end():
    branch = cs.continue_branch(lambda u, p: (u + p / (1e-8 + p)) / 2, [1e-5], 1e-13, 1)
    assert branch.complete and branch.states[-1] == pytest.approx(1)
    assert cs.continue_branch(lambda u, p: (u + 1 / p) / 2, [1], 1, 1e-8).complete
