"""Write the pickles beside this file: `python - < make.py`, with release 8094776 on the path.

Read from standard input, the functions' code holds no file name. Never write them anew,
and move no line: a function's line number is part of what is compared.
"""

import functools
import pickle
import sys
import warnings

import numba

import coarsestep as cs

ETA = 0.45


def s_curve(u, p):
    return u + 0.1 * (p + u - u**3)


def logistic(u, r):
    return r * u * (1 - u)


def two_fields(t, u, dx, eta):
    (left, _), (x, v), (right, _) = u
    return (left - 2 * x + right) / dx**2 + 2 * x * (x - 1) * (eta - x), x * (1 - x) - v


@numba.njit
def helper(u):
    return 2 * u * (u - 1)


@functools.cache
def threshold():
    return ETA


class Cubic:
    def __init__(self, eta):
        self.eta = eta

    def __call__(self, u):
        return 2 * u * (u - 1) * (self.eta - u)


def own_models():
    return {
        "cached": cs.ReactionDiffusion(lambda u: 2 * u * (u - 1) * (threshold() - u), 2.0),
        "object": cs.ReactionDiffusion(Cubic(ETA), 2.0),
        "lambda": cs.ReactionDiffusion(lambda u: 2 * u * (u - 1) * (ETA - u), 2.0),
        "helper": cs.ReactionDiffusion(lambda u, a: helper(u) * (a - u), 2, parameters={"a": ETA}),
        "fields": cs.Lattice(
            two_fields, 1.0, ends=((1, 0), (0, 0)), parameters={"eta": 0.3}
        ).replace(dx=2.0, eta=ETA),
    }


def caught(call):
    try:
        call()
    except Exception as error:
        return error


def dump(name, objects):
    with open(f"{name}.pickle", "wb") as file:
        pickle.dump(objects, file, 4)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    stepper = cs.CoarseStepper(cs.Nagumo(2.8), 32, 5)
    circle = cs.CircleStepper(cs.Nagumo(2.2, sites=32), 1, 16)
    whole = cs.continue_branch(logistic, [0.7], 3.5, 0.5)
    dump(
        "any_python",
        {
            "models": [cs.Nagumo(2.0), cs.PadeA(4.0, modes=256), cs.PadeB(3.0, modes=256)],
            "standing": cs.standing_fronts(cs.Nagumo(2.4)),
            "stepper": stepper,
            "front": cs.coarse_front(stepper),
            "branch": cs.coarse_branch(stepper, 3.2, max_points=6),
            "circle": circle,
            "circle front": cs.coarse_front(circle),
            "circle branch": cs.coarse_branch(circle, 2.4, max_points=3),
            "point": cs.fixed_point(lambda u: logistic(u, 3.8), [0.6]),
            "whole": whole,
            "bifurcations": whole.bifurcations,
            "part": cs.continue_branch(s_curve, [-1.3], -1, 1, max_points=30),
            "failure": caught(lambda: cs.fixed_point(lambda u: u * u + 1, [0.0])),
            "failed sweep": caught(lambda: cs.sweep(lambda x: 1 / x, [2, 0])),
        },
    )
    models = own_models()
    stepper = cs.CoarseStepper(models["helper"], 8, 3)
    branch = cs.coarse_branch(stepper, 0.4, "a", max_points=3)
    dump("python{}{}".format(*sys.version_info), (models, stepper, branch))
