"""Time steppers that call one of SciPy's integrators, at its default tolerances and at others."""

import cProfile
import pstats
import sys
import threading
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
from scipy.integrate import RK45, OdeSolver, ode, odeint, solve_ivp
from scipy.optimize import root
from scipy.special import exprel

import coarsestep as cs
from coarsestep.solvers.safeguards import adaptive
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
    rate, _, _, kinds, _ = MODELS[model]
    drifts = [
        rate(u, p) / abs(u).max() for u, p in zip(branch.states, branch.parameter, strict=True)
    ]
    assert len(branch) > 5 and np.max(np.abs(drifts)) < 0.1
    if model == "toggle" or (model == "lorenz" and method != "LSODA"):
        assert branch.complete and listed(branch)[0] == kinds
    else:  # how far these get depends on rounding
        assert Counter(listed(branch)[0]) <= Counter(kinds)


@pytest.mark.parametrize(
    "model, method",
    [("toggle", "RK45"), ("axon", "LSODA"), ("cubic", "odeint"), ("lorenz", "DOP853")],
)
def test_the_remedy_works(model, method):
    branch, said = follow(model, method, rtol=1e-11, atol=1e-11)
    _, _, (_, start, to), kinds, values = MODELS[model]
    assert branch.complete and not said
    assert listed(branch) == (kinds, pytest.approx(values, abs=2e-6 * (to - start)))


def test_folds_through_a_fairly_tight_integrator():
    def step(u, p):
        return solve_ivp(lambda t, u: p + u - u**3, (0, 1), u, rtol=1e-8, atol=1e-8).y[:, -1]

    branch = cs.continue_branch(step, [-1.3], -1, 1, tol=1e-6)
    assert branch.folds == pytest.approx([FOLD, -FOLD], abs=1e-5)


def test_hopf_point_through_a_tight_adaptive_integrator():
    def step(u, rho):
        return odeint(lambda u, t: lorenz(u, rho), u, [0, 1], rtol=1e-11, atol=1e-11)[-1]

    # Such a map is not smooth, so less is promised. The shortest differences are 7e-5 out.
    branch = cs.continue_branch(step, [8, 8, 23], 22, 27, max_step=0.3)
    assert listed(branch) == (["hopf"], pytest.approx([470 / 19], abs=3e-5))


def test_a_loose_integrators_own_instability_is_no_flip():
    """A steady state of a flow cannot flip. This one's Hopf points are at 9.78 and 154.5."""

    def step(u, current):
        return solve_ivp(lambda t, u: axon(u, current), (0, 5), u).y[:, -1]

    with pytest.warns(RuntimeWarning) as said:
        branch = cs.continue_branch(step, [-65, 0.053, 0.596, 0.318], 0, 18.5, max_points=80)
    assert "flip" not in listed(branch)[0] and any("rtol" in str(w.message) for w in said)


@pytest.mark.parametrize("horizon, rtol", [(2, 1e-6), (1, 1e-9)])
def test_a_fold_is_not_listed_again_when_its_multiplier_leaves_the_noise(horizon, rtol):
    def step(u, p):
        return solve_ivp(lambda t, u: p + u - u**3, (0, horizon), u, rtol=rtol).y[:, -1]

    with pytest.warns(RuntimeWarning, match="adaptive integrator") as said:
        branch = cs.continue_branch(step, [-1.3], -1, 1)
    assert listed(branch) == (["fold"] * 2, pytest.approx([FOLD, -FOLD], abs=1e-4))
    assert len(said) == 1


def test_a_branch_that_is_cut_short_still_names_its_loose_integrator():
    def step(u, rho):
        return solve_ivp(lambda t, u: lorenz(u, rho), (0, 0.01), u).y[:, -1]

    with pytest.warns(RuntimeWarning) as said:
        cs.continue_branch(step, [5, 5, 9], 10, 30, max_points=3)
    assert "loose tolerances" in str(said[-1].message)


def cubic(t, u):
    return -1 + u - u**3


def by_solve_ivp(u, method="RK45", **tolerances):
    return solve_ivp(cubic, (0, 2), u, method, **tolerances).y[:, -1]


def by_hand(u):
    solver = RK45(cubic, 0, u, 2)
    while solver.status == "running":
        solver.step()
    return solver.y


MADE_EARLIER = ode(cubic).set_integrator("dopri5", rtol=1e-3)
LOOSE = {
    "solve_ivp": by_solve_ivp,
    "LSODA": lambda u: by_solve_ivp(u, "LSODA"),
    "stepped by hand": by_hand,
    "ode": lambda u: MADE_EARLIER.set_initial_value(u).integrate(2),
    "odeint": lambda u: odeint(cubic, u, [0, 2], rtol=1e-3, tfirst=True)[-1],
    "after a tight one": lambda u: by_solve_ivp(u + 0 * by_solve_ivp(u, rtol=1e-11, atol=1e-11)),
}


def require_the_equations(guess=-1.4):
    """Short differences of the map give 2.05 there, and the equation's multiplier is 0.0002."""
    with pytest.warns(RuntimeWarning, match="loose tolerances.*only two lengths"):
        point = cs.fixed_point(by_solve_ivp, [guess])
    assert point.state == pytest.approx(-1.324718, abs=1e-3)
    assert point.multipliers == pytest.approx([0.0002], abs=3e-3)


@pytest.mark.parametrize("guess", [-1.4, -1.3])
def test_a_fixed_point_gets_no_multiplier_of_the_integrator(guess):
    require_the_equations(guess)


def brusselator(method, **tolerances):
    def step(u, b=2.5):
        def rate(t, u):
            x, y = u
            return [1 - (b + 1) * x + x * x * y, b * x - x * x * y]

        return solve_ivp(rate, (0, 5), u, method=method, **tolerances).y[:, -1]

    return step


def outcome(step, guess, true, **options):
    """Return what became of the multipliers, of which the equations have the `true` ones."""
    with warnings.catch_warnings(record=True, action="always") as said:
        found = cs.fixed_point(step, guess, **options).multipliers
    assert all("tighten its rtol and atol" in str(warning.message) for warning in said)
    if not found.size:
        return "withheld" if said else "missing"
    right = abs(found) == pytest.approx(np.sort(abs(true))[::-1], rel=0.02, abs=0.006)
    return "doubted" if said else "right" if right else "wrong"


@pytest.mark.parametrize("method", ["BDF", "Radau", "LSODA", "RK45", "RK23", "DOP853"])
@pytest.mark.parametrize("tolerance", [1e-6, 1e-10])
def test_each_method_gives_the_multipliers_of_a_growing_oscillation(method, tolerance):
    step = brusselator(method, rtol=tolerance, atol=tolerance)
    assert outcome(step, [1.0, 2.5], np.full(2, np.exp(1.25)), tol=1e-7) == "right"


@pytest.mark.parametrize("method", ["BDF", "Radau", "LSODA", "RK45", "RK23", "DOP853"])
def test_at_its_default_tolerances_each_is_right_or_withheld(method):
    with warnings.catch_warnings(record=True, action="always") as said:
        found = cs.fixed_point(brusselator(method), [1.0, 2.5], tol=1e-7).multipliers
    assert all("tighten its rtol and atol" in str(warning.message) for warning in said)
    withheld = any("withheld" in str(warning.message) for warning in said)
    assert abs(found) == pytest.approx([] if withheld else [np.exp(1.25)] * 2, rel=0.03)


def test_loose_integrator_is_not_called_stable():
    with pytest.warns(RuntimeWarning, match="withheld"):
        assert not cs.fixed_point(brusselator("BDF"), [1.0, 2.5]).multipliers.size
    with warnings.catch_warnings(record=True, action="always") as said:
        branch = cs.continue_branch(brusselator("BDF"), [1.0, 2.5], 2.5, 2.6, max_points=3)
    assert any("withheld" in str(warning.message) for warning in said)
    assert not branch.stable.any() and not branch.bifurcations


def test_no_loose_integrator_passes_its_own_multipliers_for_the_equations():
    """Short differences give up to several hundred at these stable states of Lorenz's system."""
    random, outcomes = np.random.default_rng(0), Counter()
    for method, rtol, _ in product(["RK45", "RK23", "DOP853"], [1e-3, 1e-4, 1e-5], range(5)):
        rho, horizon = random.uniform(2, 24), random.uniform(0.1, 1.5)
        x = (8 / 3 * (rho - 1)) ** 0.5
        true = np.exp(horizon * np.linalg.eigvals([[-10, 10, 0], [1, -1, -x], [x, x, -8 / 3]]))

        def step(u, rho=rho, horizon=horizon, method=method, rtol=rtol):
            run = solve_ivp(lambda t, u: lorenz(u, rho), (0, horizon), u, method, rtol=rtol)
            return run.y[:, -1]

        outcomes[outcome(step, [x, x, rho - 1], true)] += 1
    assert outcomes.keys() == {"right", "doubted", "withheld"} and outcomes["right"] >= 15


@pytest.mark.parametrize("current, horizon", [(0, 1), (16, 5), (120, 5)])
def test_a_loose_integrator_is_tried_only_on_states_of_like_size(current, horizon):
    """With a gate far beyond 1 the axon is so stiff that an explicit run all but hangs."""

    def step(u):
        if abs(u[1:]).max() > 2:
            pytest.fail(f"the gates were put at {u[1:]}")
        return solve_ivp(lambda t, u: axon(u, current), (0, horizon), u).y[:, -1]

    steady = root(axon, [-60, 0.1, 0.4, 0.4], current).x
    with pytest.warns(RuntimeWarning, match="adaptive integrator"):
        assert cs.fixed_point(step, steady).state == pytest.approx(steady, rel=1e-2)


def test_a_tight_integrator_gives_the_multiplier_of_the_equation():
    point = cs.fixed_point(lambda u: by_solve_ivp(u, rtol=1e-11, atol=1e-11), [-1.4])
    assert point.multipliers == pytest.approx(np.exp(2 * (1 - 3 * point.state**2)), abs=1e-3)


@pytest.mark.parametrize("way", LOOSE)
def test_each_way_to_an_integrator_is_seen(way):
    before = OdeSolver.step, ode.integrate
    with adaptive.watch() as calls:
        LOOSE[way](np.array([-1.4]))
    assert adaptive.tolerances(calls)[0] == 1e-3
    assert (OdeSolver.step, ode.integrate) == before


def test_a_profiler_changes_nothing_and_goes_on_running():
    with cProfile.Profile() as profile:
        require_the_equations()
    assert "examine" in {name for _, _, name in pstats.Stats(profile).stats}


@pytest.mark.parametrize("hook", ["trace", "profile"])
def test_nor_does_a_debugger_stopped_at_a_breakpoint(hook):
    """There the user's line runs inside the interpreter's hook, where no other is called."""
    install, before = getattr(sys, f"set{hook}"), getattr(sys, f"get{hook}")()
    stops = []

    def prompt(*_):
        if not stops:
            stops.append(require_the_equations())

    install(prompt)
    try:
        cubic(0, 0)
    finally:
        install(before)
    assert stops


def test_threads_see_only_their_own_integrators():
    both = threading.Barrier(2)

    def seen(rtol):
        with adaptive.watch() as calls:
            both.wait()
            by_solve_ivp([-1.4], rtol=rtol)
            both.wait()
        return adaptive.tolerances(calls)[0]

    before = OdeSolver.step
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(seen, [1e-3, 1e-9])) == [1e-3, 1e-9]
    assert OdeSolver.step is before


def test_what_cannot_be_watched_is_not_reported(monkeypatch):
    monkeypatch.setattr(adaptive, "_ENTRIES", [(OdeSolver, "renamed", None)])
    with pytest.warns(RuntimeWarning, match="withheld.*adaptive integrator"):
        assert not cs.fixed_point(by_solve_ivp, [-1.4]).multipliers.size
    assert cs.fixed_point(np.cos, [1.0]).multipliers == pytest.approx([-0.673612], abs=1e-5)


def beside_a_large_one(big, s, **tolerances):
    """Lorenz's equations at the size `s`, with an unknown of the size `big` that plays no part."""

    def rate(t, u, r):
        x, y, z = u[1:] / s
        return big - u[0], s * 10 * (y - x), s * (x * (r - z) - y), s * (x * y - 8 / 3 * z)

    def step(u, r):
        assert abs(u[1:]).max() < 1e4 * s  # or the integrator would take for ever
        return solve_ivp(rate, (0, 0.2), u, args=(r,), **tolerances).y[:, -1]

    return step, [big, 5 * s, 5 * s, 9 * s], 10, 30


@pytest.mark.parametrize(
    ("big", "s", "rtol", "atol"),
    [(300, 1e-5, 1e-10, 1e-6), (1, 1e-9, 1e-11, 1e-11), (300, 1e-8, 1e-10, 1e-6)],
)
def test_atol_is_loose_if_it_is_so_for_the_smallest_unknown(big, s, rtol, atol):
    with pytest.warns(RuntimeWarning) as said:
        branch = cs.continue_branch(*beside_a_large_one(big, s, rtol=rtol, atol=atol))
    assert any("smallest unknown" in str(w.message) for w in said) and branch.evaluations < 5000


@pytest.mark.parametrize(
    "tolerances",
    [
        {"rtol": 1e-11, "atol": 5e-20},
        {"rtol": 1e-11, "atol": [1e-11, 5e-20, 5e-20, 5e-20]},
        {"first_step": 0.005, "max_step": 0.005},
    ],
)
def test_each_remedy_mends_the_answer_and_ends_the_warning(tolerances):
    branch = cs.continue_branch(*beside_a_large_one(1, 1e-9, **tolerances))
    assert listed(branch) == (["hopf"], pytest.approx([470 / 19], abs=1e-3))


def test_a_cap_that_does_not_fix_the_steps_leaves_the_warning():
    with pytest.warns(RuntimeWarning, match="adaptive"):
        cs.continue_branch(*beside_a_large_one(1, 1, max_step=0.1))


@pytest.mark.parametrize("dust", [0, 1e-13, 1e-9])
def test_an_unknown_that_vanishes_does_not_make_the_integrator_loose(dust):
    def step(u):
        def rate(t, u):
            return u[0] * (1 - u[0]), -0.5 * u[1]

        return solve_ivp(rate, (0, 1), u, rtol=1e-11, atol=1e-11).y[:, -1]

    assert cs.fixed_point(step, [0.9, dust]).multipliers == pytest.approx(np.exp([-0.5, -1]), 1e-3)


@pytest.mark.parametrize("stepper", [cs.CoarseStepper, cs.CircleStepper])
def test_scipy_is_not_wrapped_for_our_own_lattices(monkeypatch, stepper):
    monkeypatch.setattr(adaptive, "_wrapped", lambda *_: pytest.fail("SciPy was wrapped"))
    assert cs.coarse_branch(stepper(cs.Nagumo(2.0), 1, 16), 2.02).complete
