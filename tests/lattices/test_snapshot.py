"""A model means for ever what it meant when it was made."""

import copy
import ctypes
import dataclasses
import enum
import functools
import importlib
import pickle
import subprocess
import sys
import threading
import types
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.extending import register_jitable

import coarsestep as cs
from coarsestep.lattices.functions import snapshot

pytestmark = pytest.mark.filterwarnings("ignore:Numba cannot compile")

LEVEL = 1.0


def level():
    return LEVEL


@functools.cache
def remembered(k):
    return LEVEL * k


class Base:
    shared = 1.0

    def __call__(self, u):
        return self.value * self.shared * LEVEL - u


@dataclasses.dataclass
class Relax(Base):
    value: float = 1.0

    def __call__(self, u):
        return super().__call__(u)


class Slotted:
    __slots__ = ("value",)

    @property
    def total(self):
        return self.value * LEVEL


class Pair(NamedTuple):
    a: float
    b: float


class Mode(enum.Enum):
    ON = 1


def meaning(lattice):
    """The level to which every function here relaxes, by each way of asking."""
    found = {lattice.derivative(np.zeros(64))[0], float(lattice.kinetics(np.zeros(1))[0])}
    assert lattice.evolve(np.zeros(64), 0.01)[0] == pytest.approx(0.01 * min(found))
    return found


def routes(lattice):
    yield from (lattice, lattice.replace(dx=2), dataclasses.replace(lattice, dx=2))
    yield from (copy.deepcopy(lattice), pickle.loads(pickle.dumps(lattice)))


def cases():
    """Functions equal to 1 − u, each with a way to change it behind its back."""
    value, table, named, relax, slotted = 1.0, np.ones(3), {"a": [1.0]}, Relax(), Slotted()
    module, slotted.value = types.ModuleType("settings"), 1.0
    module.inner, module.k1 = types.ModuleType("settings.inner"), 1.0
    module.inner.value = 1.0

    def change():
        nonlocal value
        value = table[1] = named["a"][0] = relax.value = slotted.value = 2.0
        module.inner.value = module.k1 = tagged.value = 2.0

    def tagged(u):
        return tagged.value - u

    def recursive(u, depth=2):
        return recursive(u, depth - 1) if depth else value - u

    def read(settings):
        return settings.inner.value

    tagged.value = 1.0
    vectorised = np.vectorize(lambda u: LEVEL - u, otypes=[float])
    vectorised(0.0)
    return change, {
        "closure": lambda u: value - u,
        "global": lambda u: LEVEL - u,
        "array": lambda u: table[1] - u,
        "default": lambda u, *, table=table: table[1] - u,
        "nested": lambda u: named["a"][0] - u,
        "comprehension": lambda u: sum([LEVEL for _ in range(1)]) - u,
        "helper": lambda u: level() - u,
        "memoised": lambda u: remembered(1) - u,
        "module": lambda u: module.inner.value - u,
        "module passed on": lambda u: read(module) - u,
        "name worked out": lambda u: getattr(module, f"k{len(named)}") - u,
        "eval": lambda u: eval("LEVEL - u"),
        "object": relax,
        "method": relax.__call__,
        "slots": lambda u: slotted.total - u,
        "records": lambda u: Pair(Mode.ON.value, LEVEL).b - u,
        "attribute": tagged,
        "recursive": recursive,
        "partial": functools.partial(lambda a, u: a[1] - u, table),
        "vectorize": vectorised,
    }


@pytest.mark.parametrize("name", cases()[1])
def test_later_changes_do_not_reach_a_model_in_python(name, monkeypatch):
    change, functions = cases()
    lattice = cs.ReactionDiffusion(functools.partial(functions[name]), 1.0)
    change()
    monkeypatch.setitem(globals(), "LEVEL", 2.0)
    monkeypatch.setattr(Base, "shared", 3.0)
    remembered.cache_clear()
    assert all(meaning(twin) == {1.0} for twin in routes(lattice))
    later = cs.ReactionDiffusion(functools.partial(functions[name]), 1.0)
    assert meaning(later) == {functions[name](np.zeros(1))[0]} != {1.0}
    assert later != lattice


def test_later_changes_do_not_reach_a_compiled_model(monkeypatch):
    table, module, pair = np.ones(1_000_000), types.ModuleType("settings"), Pair(1.0, 1.0)
    module.value = value = 1.0
    jitted = numba.njit(lambda: LEVEL)

    @register_jitable
    def inlined():
        return LEVEL

    def kinetics(u):
        return value * LEVEL * table[5] * module.value * pair.a * jitted() * inlined() - u

    lattice = cs.ReactionDiffusion(kinetics, 1.0)
    value = table[5] = module.value = 2.0
    monkeypatch.setitem(globals(), "LEVEL", 2.0)
    twin = pickle.loads(pickle.dumps(lattice))
    assert lattice.compiled and twin._function.compiled is lattice._function.compiled
    assert meaning(lattice) == meaning(twin) == {1.0}


def test_lattices_made_in_a_loop_differ_in_a_sweep():
    kinetics = lambda u: 2 * u * (u - 1) * (eta - u)  # noqa: E731
    lattices = []
    for eta in (0.3, 0.4, 0.45):  # noqa: B007
        lattices.append(cs.ReactionDiffusion(functools.partial(kinetics), 1.0))
    assert cs.sweep(cs.front_speed, lattices) == pytest.approx([0.3905, 0.1948, 0.0973], abs=5e-5)


def test_a_function_is_left_as_it_was_and_equal_models_are_equal():
    def function(u):
        return Relax()(u)

    methods = dict(vars(Relax))
    one, other = (cs.ReactionDiffusion(function, 1.0) for _ in range(2))
    assert len({one, other, pickle.loads(pickle.dumps(one)), dataclasses.replace(one)}) == 1
    assert dict(vars(Relax)) == methods
    lattice = cs.ReactionDiffusion(Relax(), 1.0)
    lattice.kinetics.value = 5.0
    assert lattice.derivative(np.zeros(64))[0] == 1.0


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write the module `edited`, and load it again."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write(source):
        (tmp_path / "edited.py").write_text(source)
        importlib.invalidate_caches()
        return importlib.reload(importlib.import_module("edited"))

    yield write
    del sys.modules["edited"]


def test_a_reloaded_module_reaches_the_next_lattice_alone(write):
    source = "K = {}\ndef rate(t, u, dx, b): return {} * b + K * t"  # the probe sees neither term
    lattices = [
        cs.Lattice(write(source.format(*terms)).rate, 1.0, parameters={"b": 0})
        for terms in ((1, 1), (1, 2), (10, 2))
    ]
    lattices += [pickle.loads(pickle.dumps(lattices[0]))]
    assert all(lattice.compiled for lattice in lattices)
    rates = [lattice.replace(b=1).derivative(np.zeros(64), 1.0)[0] for lattice in lattices]
    assert rates == [2, 3, 12, 2]


def test_what_cannot_be_copied_is_shared_and_found_again_by_import(write, tmp_path):
    module = write(
        "import ctypes, threading, scipy.special\n"
        "LOCK, LIBRARY, A = threading.Lock(), ctypes.pythonapi, 1.0\n"
        "def f(u):\n"
        "    with LOCK: return A * LIBRARY.Py_IsInitialized() + scipy.special.erf(u)"
    )
    lattice = cs.ReactionDiffusion(module.f, 1.0)
    assert lattice.kinetics.__globals__["LIBRARY"] is ctypes.pythonapi
    write((tmp_path / "edited.py").read_text().replace("1.0", "2.0"))
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).derivative([0] * 64)[0])"
    run = subprocess.run(
        [sys.executable, "-c", script], input=pickle.dumps(lattice), cwd=tmp_path, stdout=-1
    )
    assert float(run.stdout) == 1.0


def test_a_model_with_a_lock_can_be_made_and_copied():
    lock = threading.Lock()
    lattice = cs.ReactionDiffusion(lambda u: lock.locked() + 1 - u, 1.0)
    assert meaning(copy.deepcopy(lattice)) == {1.0}


def test_models_do_not_repeat_each_others_noise():
    rng = np.random.default_rng(0)
    lattices = [cs.ReactionDiffusion(functools.partial(lambda u: rng.normal()), 1.0) for _ in "ab"]
    assert len({lattice.derivative(np.zeros(64))[0] for lattice in lattices}) == 2


def test_a_function_that_cannot_be_copied_says_so():
    class Stubborn(Relax):
        def __setstate__(self, state):
            raise OSError("no")

    with pytest.warns(RuntimeWarning, match="kinetics cannot be copied"):
        assert meaning(cs.ReactionDiffusion(Stubborn(), 1.0)) == {1.0}


def test_the_users_own_errors_keep_their_class():
    class Refusal(Exception):
        pass

    def kinetics(u):
        if np.max(u) > 5:
            raise Refusal
        return [-u][0]

    with pytest.raises(Refusal):
        cs.ReactionDiffusion(functools.partial(kinetics), 1.0).derivative(np.full(64, 9))


def test_code_from_another_python_is_never_run(write, monkeypatch):
    named = cs.ReactionDiffusion(write("def f(u): return {0: 1.0, 'a': u}[0] - u").f, 1.0)
    with monkeypatch.context() as other:
        other.setattr(snapshot.importlib.util, "MAGIC_NUMBER", b"else")
        stored = [pickle.dumps(x) for x in (named, cs.ReactionDiffusion(Relax(), 1.0))]
    with pytest.warns(RuntimeWarning, match=r"another version of Python.*today's edited\.f"):
        assert meaning(pickle.loads(stored[0])) == {1.0}
    with pytest.raises(pickle.UnpicklingError, match="another version of Python"):
        pickle.loads(stored[1])
