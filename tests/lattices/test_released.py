"""Lattices that version 0.1 pickled."""

import pickle
import sys
from pathlib import Path

import pytest

import coarsestep as cs

RELEASED = Path(__file__).with_name("released")


@pytest.mark.filterwarnings("error")
def test_released_pickles_load():
    nagumo, polynomial, node = pickle.loads((RELEASED / "any_python.pickle").read_bytes())
    assert nagumo == cs.Nagumo(2.0)
    assert cs.front_speed(polynomial) == pytest.approx(0.07173495, abs=2e-8)
    assert node.profile == pytest.approx(cs.standing_fronts(cs.Nagumo(2.4))[0].profile, abs=1e-9)


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the pickle holds 3.11's bytecode")
def test_released_pickles_of_lambdas_load():
    for lattice in pickle.loads((RELEASED / "python311.pickle").read_bytes()):
        assert lattice.compiled
        again = pickle.loads(pickle.dumps(lattice))
        assert cs.front_speed(again) == pytest.approx(0.07173495, abs=2e-8)
