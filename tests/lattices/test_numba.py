"""Functions that the user has already handed to Numba, and what counts as the user's own."""

import copy
import functools
import gc
import json.decoder
import pickle
import sysconfig
import tracemalloc

import numba
import numpy as np
import pytest
import tqdm
from numba.extending import overload

import coarsestep as cs
from coarsestep import origins


def level(lattice):
    return lattice.derivative(np.zeros(64))[0]


def called(function):
    function(0.5)
    return function


def in_python(f):
    return functools.partial(lambda u: f(u))


COMPILERS = {
    "eager": numba.njit("f8(f8)"),
    "called": lambda f: called(numba.njit(f)),
    "ufunc": numba.vectorize(["f8(f8)"]),
    "helper": lambda f: (lambda helper: lambda u: helper(u))(numba.njit("f8(f8)")(f)),
    "helper of Python": lambda f: in_python(called(numba.njit(f))),
}


@pytest.mark.filterwarnings("ignore:Numba cannot compile")
@pytest.mark.parametrize("how", COMPILERS)
def test_machine_code_keeps_its_meaning_or_refuses_to_travel(how):
    kinetics = []
    for a in (3.0, 5.0):
        kinetics.append(COMPILERS[how](lambda u: a - u))  # noqa: B023
    stale, fresh = (cs.ReactionDiffusion(f, 1.0) for f in kinetics)
    assert [level(x) for x in (stale, copy.deepcopy(stale), stale.replace(dx=2))] == [3] * 3
    assert level(fresh) == level(pickle.loads(pickle.dumps(fresh))) == 5
    with pytest.raises(pickle.PicklingError, match="values that have changed since"):
        pickle.dumps(stale)


def test_a_lattice_made_before_the_change_travels():
    table = np.array([3.0])
    lattice = cs.Lattice(called_rate := numba.njit(lambda t, u, dx: table[0] - u[1]), 1.0)
    called_rate(0.0, (0.0, 0.0, 0.0), 1.0)
    early = cs.Lattice(called_rate, 1.0)
    table[0] = 5.0
    late = cs.Lattice(called_rate, 1.0)
    assert level(lattice) == level(pickle.loads(pickle.dumps(early))) == level(late) == 3


def test_an_overloaded_helper_compiles_and_is_copied():
    a = 3.0

    def helper(u):
        return {"level": a}["level"] - u if isinstance(u, object) else None

    @overload(helper)
    def _(u):
        return lambda u: a - u

    lattice = cs.ReactionDiffusion(lambda u: helper(u), 1.0)
    a = 5.0
    twin = pickle.loads(pickle.dumps(lattice))
    assert lattice.compiled and twin.compiled and level(lattice) == level(twin) == 3


def test_a_deleted_lattice_leaves_no_large_table_behind():
    def make(value):
        table = np.full(3_000_000, value)
        assert level(cs.ReactionDiffusion(lambda u: table[7] - u, 1.0)) == value
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        first, _, third = map(make, (1.0, 2.0, 3.0))
    finally:
        tracemalloc.stop()
    assert third - first < 24e6  # one table


def test_the_standard_library_behind_a_link_is_a_library(tmp_path, monkeypatch):
    (tmp_path / "link").symlink_to(sysconfig.get_path("stdlib"))
    monkeypatch.setattr(sysconfig, "get_path", lambda name: str(tmp_path / "link"))
    assert origins.is_library(json.decoder.__name__, "mine")


def test_a_librarys_own_method_does_not_make_it_the_users():
    assert origins.is_library(tqdm.tqdm.update.__module__, own="tqdm")
