import pytest

import coarsestep as cs


@pytest.mark.parametrize(
    ("dx", "leading"), [(2.4, (-0.1405167, 0.1168329)), (2.8, (-0.3394431, 0.2353971))]
)
@pytest.mark.parametrize("eta", [0.45, 0.55])
def test_node_and_saddle(dx, leading, eta):
    lattice = cs.Nagumo(dx, eta)
    node, saddle = cs.standing_fronts(lattice)
    assert (node.eigenvalues[0], saddle.eigenvalues[0]) == pytest.approx(leading, abs=1e-7)
    assert saddle.eigenvalues[1] < 0 < saddle.position - node.position < dx
    assert abs(lattice.evolve(saddle.profile, 10) - saddle.profile).max() < 1e-9


def test_refusals():
    with pytest.raises(ValueError, match="the front moves"):
        cs.standing_fronts(cs.Nagumo(2))
    with pytest.raises(ValueError, match="raise `sites`"):
        cs.standing_fronts(cs.Nagumo(2.4, sites=6))
