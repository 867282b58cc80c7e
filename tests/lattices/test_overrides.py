"""A model's replaced method is honoured, or the call that would bypass it refuses."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import coarsestep as cs


class Kinetics(cs.Nagumo):
    def kinetics(self, u):
        return 2 * u * (u - 1) * (0.3 - u)


class Derivative(cs.Nagumo):
    def derivative(self, states, time=0.0):
        return 1.001 * super().derivative(states, time)


class Evolve(cs.Nagumo):
    def evolve(self, states, duration):
        return super().evolve(states, 1.02 * duration)


def coarse(model):
    return cs.coarse_front(cs.CoarseStepper(model, 8, 3)).speed


def circle(model):
    return cs.coarse_front(cs.CircleStepper(model)).speed


def evolved(model):
    return model.evolve(model.front(), 1)


TRUTHS = [cs.front_speed, cs.pinning_threshold, cs.standing_fronts]


@pytest.mark.parametrize("call", [*TRUTHS, coarse, circle, evolved])
@pytest.mark.parametrize("kind", [Kinetics, Derivative])
def test_another_equation_is_refused_with_the_way_to_give_it(call, kind):
    with pytest.raises(TypeError, match=f"{kind.__name__}.{kind.__name__.lower()}.*ReactionDiff"):
        call(kind(2.0))


def test_the_advice_gives_the_right_speed():
    lattice = cs.ReactionDiffusion(lambda u: 2 * u * (u - 1) * (0.3 - u), 2.0)
    assert cs.front_speed(lattice) == pytest.approx(0.351557, abs=1e-6)
    with pytest.raises(TypeError, match="kinetics"):
        Kinetics(2.0).derivative(lattice.front())


@pytest.mark.parametrize("call", TRUTHS)
def test_a_replaced_evolve_reaches_the_steppers_and_is_refused_elsewhere(call):
    assert circle(Evolve(2.0)) == pytest.approx(1.02 * circle(cs.Nagumo(2.0)), rel=1e-4)
    with pytest.raises(TypeError, match=r"Evolve\.evolve.*CircleStepper"):
        call(Evolve(2.0))


def test_the_same_holds_for_a_lattice_with_your_function():
    class Mine(cs.ReactionDiffusion):
        def derivative(self, states, time=0.0):
            return super().derivative(states, time) + 0.01

    with pytest.raises(TypeError, match="derivative"):
        cs.front_speed(Mine(lambda u: 2 * u * (u - 1) * (0.45 - u), 2.0))


@pytest.mark.parametrize("dx", [0.3, 2.0, 5.0])
def test_a_subclass_that_says_the_same_in_other_words_still_works(dx):
    @dataclass(frozen=True)
    class Same(cs.Nagumo):
        name: str = "mine"

        def kinetics(self, u):
            return -2 * u**3 + 2 * (1 + self.eta) * u**2 - 2 * self.eta * u

        def evolve(self, states, duration):
            def rate(t, u):
                return self.derivative(u.reshape(np.shape(states))).ravel()

            run = solve_ivp(rate, (0, duration), np.ravel(states), rtol=1e-9, atol=1e-9)
            return run.y[:, -1].reshape(np.shape(states))

    assert cs.front_speed(Same(dx)) == cs.front_speed(cs.Nagumo(dx))


def test_a_subclass_that_builds_its_own_run_on_ours_still_works():
    class Both(Evolve):
        def derivative(self, states, time=0.0):
            return 1.02 * super().derivative(states, time)

    assert coarse(Both(2.0)) == coarse(Evolve(2.0))


def test_a_pade_models_methods():
    class Rate(cs.PadeA):
        def derivative(self, states):
            return 2 * super().derivative(states)

    class Run(cs.PadeB):
        def evolve(self, states, duration):
            return super().evolve(states, 2 * duration)

    class Symbol(cs.PadeA):
        def symbol(self, k):
            return 4 * super().symbol(k)

    for call, model in [
        *((call, Rate(2.0)) for call in (evolved, cs.front_speed, cs.pinning_threshold)),
        *((call, Run(2.0)) for call in (cs.front_speed, cs.pinning_threshold)),
        (cs.pinning_threshold, Symbol(2.0)),
    ]:
        with pytest.raises(TypeError, match="would ignore"):
            call(model)
    assert cs.front_speed(Symbol(0.8)) == pytest.approx(0.2, rel=0.01)
