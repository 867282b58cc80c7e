"""A picture shows what the sentences beside it say."""

import matplotlib as mpl
import pytest

import coarsestep as cs
from coarsestep.book import figures
from coarsestep.book.plots import sniper, stepper


@pytest.mark.parametrize("dx", [2.0, 2.6, 3.2])
def test_each_copys_arrow_is_its_travel(dx):
    step = cs.CoarseStepper(cs.Nagumo(dx), 32, 5)
    evolved = step.evolve(lifted := step.lift(step.front()))
    _, axes, *_ = stepper.stages(step, lifted, evolved, step.restrict(evolved))
    drawn = [arrow.xy[0] - arrow.xyann[0] for arrow in axes.texts]
    assert drawn == pytest.approx(step.motion(step.front()))


@pytest.mark.parametrize("eta", [0.1, 0.45, 0.8])
def test_the_stretch_that_runs_backward_is_shaded(eta):
    *_, after = sniper.circles(eta)
    assert [mpl.colors.to_hex(p.get_facecolor()) for p in after.patches] == [
        figures.UNSTABLE.lower()
    ]


def test_a_caption_sets_code_as_code():
    assert figures.markup("`projective` at N_c") == "<code>projective</code> at N<sub>c</sub>"
