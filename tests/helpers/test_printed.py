from itertools import takewhile

import numpy as np
import pytest

from coarsestep.book import printed, work


def test_the_printed_scheme_passes_both_folds_of_a_cubic():
    def step(z):
        u, w, parameter = z
        return np.array([u + 0.1 * (parameter + u - u**3), 0.1 * w + 0.09 * u])

    first = [np.array([u, u / 10, u**3 - u]) for u in (-1.3, -1.29, -1.28)]
    walk = printed.walk(step, first, np.array([[1.0], [0.0]]), 1e-4)
    u, w, parameter = np.transpose(list(takewhile(lambda z: z[0] < 1.3, walk)))
    assert (np.diff(u) > 0).all()
    assert parameter == pytest.approx(u**3 - u, abs=2e-6) and w == pytest.approx(u / 10, abs=1e-6)
    assert parameter[u < 0].max() == pytest.approx(2 / 27**0.5, abs=1e-4)
    assert parameter[u > 0].min() == pytest.approx(-2 / 27**0.5, abs=1e-4)


def test_an_approach_finds_the_root_of_a_square_root_law_and_pays_for_every_run():
    fits = work.approach(lambda dx: (np.sqrt((2.3 - dx) * (4 - dx)), 10.0))
    (_, rough, first), (_, root, second) = next(fits), next(fits)
    assert (first, second) == (20, 30)
    assert abs(rough - 2.3) > 0.01 and root == pytest.approx(2.3, abs=1e-9)
