import dataclasses
import pickle
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.linalg import solve_banded

import coarsestep as cs


def banded(u, dx, eta, dt, steps):
    """The scheme as the paper prints it."""
    r = dt / (2 * dx**2)
    bands = np.outer([-r, 1 + 2 * r, -r], np.ones(u.shape[-1]))
    bands[1, [0, -1]] -= r
    w = u.T
    for _ in range(steps):
        ghost = np.concatenate([w[:1], w, w[-1:]])
        right = w + r * (ghost[:-2] - 2 * w + ghost[2:]) + dt * 2 * w * (w - 1) * (eta - w)
        w = solve_banded((1, 1), bands, right)
    return w.T


@given(
    sites=st.integers(2, 70),
    copies=st.integers(1, 33),
    dx=st.floats(0.01, 30),
    eta=st.floats(0.05, 0.95),
    dt=st.floats(1e-4, 0.3),
)
def test_kernel_matches_a_banded_solve(sites, copies, dx, eta, dt):
    u = np.random.default_rng(sites).random((copies, sites))
    found = cs.Nagumo(dx, eta, sites, dt).evolve(u, 25 * dt)
    np.testing.assert_allclose(found, banded(u, dx, eta, dt, 25), rtol=0, atol=1e-10)


def test_kernel_matches_over_a_whole_horizon():
    lattice = cs.Nagumo(2.0)
    u = lattice.front()
    assert abs(lattice.evolve(u, 32) - banded(u, 2.0, 0.45, 0.01, 3200)).max() < 1e-10


def test_duration_that_is_no_multiple_of_the_step_is_reached():
    lattice = cs.Nagumo(1.5, dt=0.1)
    u = lattice.front()
    assert abs(lattice.evolve(u, 0.25) - banded(u, 1.5, 0.45, 0.25 / 3, 3)).max() < 1e-13
    assert np.array_equal(lattice.evolve(u, 0), u)


def test_scheme_converges_to_the_equation_at_first_order():
    lattice = cs.Nagumo(1.5)
    u = lattice.front()
    exact = solve_ivp(lambda t, u: lattice.derivative(u), (0, 5), u, rtol=1e-11, atol=1e-13).y[
        :, -1
    ]
    errors = [abs(lattice.replace(dt=dt).evolve(u, 5) - exact).max() for dt in (0.02, 0.01)]
    assert errors[0] / errors[1] == pytest.approx(2, abs=0.05)


def test_any_leading_shape_and_layout_is_kept_and_the_input_untouched():
    lattice = cs.Nagumo(np.float32(2), sites=np.int64(9))
    u = np.asfortranarray(np.random.default_rng(0).random((2, 3, 9)))
    u.flags.writeable = False
    after = lattice.evolve(u, 1)
    assert after.shape == u.shape
    assert np.array_equal(after[1, 2], lattice.evolve(u[1, 2].tolist(), np.int32(1)))


def test_lattice_is_immutable_and_picklable():
    lattice = cs.Nagumo(2)
    assert pickle.loads(pickle.dumps(lattice)) == lattice
    with pytest.raises(dataclasses.FrozenInstanceError):
        lattice.dx = 1.0


@pytest.mark.parametrize(
    ("name", "value"),
    [(name, value) for name in ("dx", "dt") for value in (0, -1, np.nan, np.inf)]
    + [("eta", 0), ("eta", 1), ("eta", np.nan), ("sites", 1), ("sites", 6.5), ("sites", 10**12)],
)
def test_bad_argument_is_named_with_its_value(name, value):
    with pytest.raises(ValueError, match=f"{name} must be .*, not {value}"):
        cs.Nagumo(**{"dx": 1, name: value})


@pytest.mark.parametrize("value", ["2", None, [2.0], True, 2j])
def test_spacing_of_the_wrong_type(value):
    with pytest.raises(TypeError, match="dx"):
        cs.Nagumo(value)


@pytest.mark.parametrize(
    ("states", "duration", "message"),
    [
        (np.zeros(63), 1, r"64 values.*\(63,\)"),
        (np.full(64, np.nan), 1, "NaN"),
        (np.zeros(64), -1, "duration"),
        (np.zeros(64), np.inf, "duration"),
        (np.zeros(64), 1e10, "limits"),
        (np.full(64, 100.0), 1, "blew up"),
    ],
)
def test_bad_run(states, duration, message):
    with pytest.raises(ValueError, match=message):
        cs.Nagumo(2).evolve(states, duration)


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_ctrl_c_stops_an_evolution_of_minutes():
    script = (
        "import signal, coarsestep as cs; signal.signal(2, signal.default_int_handler)\n"
        "a = cs.Nagumo(2, sites=640); a.evolve(a.front(), 1); print(flush=True)\n"
        "a.evolve(a.front(), 9e6)"
    )
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", script], stdout=pipe, stderr=pipe) as child:
        try:
            child.stdout.readline()
            time.sleep(0.3)
            child.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in child.communicate(timeout=30)[1]
        finally:
            child.kill()


@pytest.mark.parametrize(("dt", "duration"), [(5, 50), (5, 40), (3, 90), (2.5, 200)])
def test_an_unstable_step_is_refused_before_it_overflows(dt, duration):
    lattice = cs.Nagumo(2, dt=dt)
    with pytest.raises(ValueError, match=r"blew up.*lower dt"):
        lattice.evolve(lattice.front(), duration)
    assert abs(lattice.replace(dt=1).evolve(lattice.front(), duration) - 0.5).max() < 0.51
