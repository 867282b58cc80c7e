"""Whether an answer is right, a stated failure or silently wrong.

A branch that stops early has stated its failure, but what it returns must still be right. Any
other warning excuses multipliers and bifurcations, though one about flips excuses only those.
None excuses a false state or a lost total.
"""

import pickle

import numpy as np

from . import asking, dense, paper

RIGHT, STATED, SPENT, UNJUDGED, WRONG = CLASSES = (
    "right",
    "stated failure",
    "out of calls",
    "beyond the judge",
    "silently wrong",
)
RANK = {RIGHT: 0, STATED: 1, SPENT: 1, UNJUDGED: 1, WRONG: 2}
NARROW = 2e-3  # of the interval: a pair of bifurcations this close may be stepped over
SAMPLES = 12  # points of a branch that get a dense solve
STEEPEST = 1e5  # beyond this magnification, the 1% of a multiplier near 1 is not promised


class Unsound(Exception):
    """The answer holds something false that no warning excuses."""


def judge(case, answer, references):
    """Return the answer's class, and the reason. Dense branches are kept in `references`."""
    spent = answer["calls"] > case.budget
    if answer["error"]:
        return SPENT if spent else STATED, answer["error"]
    try:
        if not isinstance(case, paper.Paper):
            faults = list(_box(case, answer))
        elif case.to is None:
            faults = list(_front(case, answer))
        else:
            faults = list(_paper_branch(case, answer, references))
    except Unsound as error:
        return WRONG, str(error)
    except dense.Lost:
        return UNJUDGED, "the dense solve did not get as far"
    doubts = [text for text in answer["warnings"] if "branch is incomplete" not in text]
    for fault in faults:
        if not any("flip" in fault or "flip" not in doubt for doubt in doubts):
            return WRONG, fault
    if not answer.get("complete", True):
        if not answer["warnings"]:
            return WRONG, "it stopped early with no warning"
        return SPENT if spent else STATED, answer["warnings"][0]
    if faults:
        return STATED, f"{faults[0]}, and it warns: {doubts[0]}"
    return next(((STATED, doubt) for doubt in doubts if "withheld" in doubt), (RIGHT, ""))


def _multipliers(found, true, wanted):
    """Yield what is amiss with the leading multipliers, at twice the 1% that is promised."""
    if wanted and not len(found):
        yield "the multipliers are withheld"
    for value, size in zip(found, abs(true), strict=False):
        if max(abs(true - value).min(), abs(abs(value) - size)) > max(0.02 * size, 0.006):
            yield f"a multiplier is {value:.4g}, where the true one has modulus {size:.4g}"


def _events(answer, true, span, within):
    """Yield the listed bifurcations that are false, and the true ones that are not listed."""
    found = list(answer["events"])
    for kind, value, multiplier in found:
        if abs(abs(multiplier) - 1) > 0.1:
            yield f"the {kind} at {value:.7g} has the multiplier {multiplier:.3g}"
    missing = []
    for kind, low, high, required in true:
        near = [e for e in found if e[0] == kind and low - within <= e[1] <= high + within]
        if near:
            found.remove(near[0])
        elif required:
            missing.append((kind, (low + high) / 2))
    passed = answer["parameter"]
    for text, events in ("is false", found), ("is missing", missing * answer["complete"]):
        for event in events:
            kind, value = event[:2]
            twins = [e for e in events if e[0] == kind and abs(e[1] - value) < NARROW * span]
            if len(twins) != 2:
                yield f"the {kind} at {value:.7g} {text}, between {passed[0]:g} and {passed[-1]:g}"


def _solved(case, profile):
    front = dense.Shooting(case)
    start = front.point(profile, getattr(case, case.along))
    x, _, jacobian = front.correct(start, rounds=6)
    if (error := abs(x - start)[: front.n].max()) > 1e-6:
        raise Unsound(f"the profile is {error:.1e} from a fixed point")
    return front.speed(x), dense.multipliers(jacobian)


def _front(case, answer):
    speed, true = _solved(case, answer["profile"])
    if abs(answer["speed"] - speed) > 1e-6:
        raise Unsound(f"the speed is {answer['speed']:.7f}, and not {speed:.7f}")
    yield from _multipliers(answer["multipliers"], true, True)


def _paper_branch(case, answer, references):
    # Inside a loop there are three fronts to start from, so the package's choice is followed.
    key = f"{round(answer['speed'][0], 4) + 0:.4f}.{asking.digest(dense.__file__, paper.__file__)}"
    file = references / f"{case.name}.{key}.pickle"
    if not file.exists():
        asking.store(file, dense.curve(case, answer["states"][0]))
    true = pickle.loads(file.read_bytes())
    span = abs(case.to - getattr(case, case.along))
    scale = np.array([span, max(np.ptp(true.speed), 1e-3)])
    line = np.column_stack([true.parameter, true.speed]) / scale
    points = np.column_stack([answer["parameter"], answer["speed"]]) / scale
    chords, offsets = np.diff(line, axis=0), points[:, None] - line[:-1]
    along = np.clip((offsets * chords).sum(-1) / ((chords**2).sum(-1) + 1e-300), 0, 1)
    distances = np.linalg.norm(offsets - along[..., None] * chords, axis=-1).min(1, initial=9)
    # At η = ½ a copy can sit on the saddle for good, and the dense branch only gets very near.
    arrived = true.complete or abs(true.parameter[-1] - case.to) < 1e-8
    if not arrived and (answer["complete"] or distances.max() > 0.01):
        raise dense.Lost
    if distances.max() > 0.01:  # the chords themselves are a few thousandths out
        raise Unsound(
            f"the point at {answer['parameter'][distances.argmax()]:.7g} is off the branch"
        )
    if answer["complete"] and abs((points[-1] - line[-1]) * scale).max() > 1e-5:
        raise Unsound(f"it ends at speed {answer['speed'][-1]:.6f}, and not {true.speed[-1]:.6f}")
    folds = [value for kind, value, _ in true.events if kind == "fold"] + [case.to]
    events = [
        # A flip that cannot be told from a fold, or from the end, need not be listed.
        (kind, low, high, kind != "flip" or not any(low - 1e-6 <= f <= high + 1e-6 for f in folds))
        for kind, low, high in true.events
    ]
    yield from _events(answer, events, span, 2e-5 * span)
    yield from _along(case, answer)


def _along(case, answer):
    """Judge multipliers at even intervals, and where they are nearest the unit circle."""
    front, found = dense.Shooting(case), answer["multipliers"]
    nearest = np.argsort([abs(np.log(abs(m).max(initial=1e-9))) for m in found])[:SAMPLES]
    for k in {*nearest, *np.linspace(0, len(found) - 1, SAMPLES // 2).astype(int)}:
        x = front.point(answer["states"][k], answer["parameter"][k])
        jacobian = front.linearise(x, 1.0 * (np.arange(x.size) == front.p))[2]
        # An unbroken run says nothing of a state that it does not return to. Nor does it of a
        # bifurcation that was within the tolerance of the end, and has been put on it.
        miss = abs(
            dense.shifted(front._mean(front._joints(x)[-1]), x[front.n]) - x[: front.n]
        ).max()
        moved = answer["parameter"][k] == case.to and k < len(found) - 1
        if miss < 1e-6 and not moved and np.linalg.norm(jacobian, 2) < STEEPEST:
            for fault in _multipliers(found[k][:1], dense.multipliers(jacobian), True):
                yield f"at {answer['parameter'][k]:.7g}, {fault}"


def _box_point(case, state, parameter, found, wanted):
    def image(u, p):
        return case.step(u.reshape(state.shape), p).ravel()

    u, accuracy = state.ravel(), 1e-3 if case.single or case.given else 1e-6
    jacobian = np.transpose([image(u + 1e-40j * e, parameter).imag for e in np.eye(u.size)]) * 1e40
    matrix, right = jacobian - np.eye(u.size), u - image(u, parameter)
    size = max(abs(u).max(), abs(case.guess).max())
    if case.to is not None:  # at a fold only the distance from the curve has a meaning
        slope = image(u + 0j, parameter + 1e-40j).imag * 1e40
        matrix = np.column_stack([matrix, slope * abs(case.to - case.start) / size])
    if case.totals is not None:
        kept, given = case.totals @ u, case.totals @ case.guess.ravel()
        if abs(kept / given - 1).max() > accuracy:
            raise Unsound(f"the total is {kept[0]:.7g}, and that of the guess is {given[0]:.7g}")
    error = abs(np.linalg.lstsq(matrix, right, rcond=1e-10)[0]).max() / size
    if error > accuracy and abs(right).max() > 1e-9 * size:
        raise Unsound(f"the state at {parameter:.7g} is {error:.1e} from a fixed point")
    yield from _multipliers(found, dense.multipliers(jacobian), wanted)


def _box(case, answer):
    if case.to is None:
        state, found = answer["state"], answer["multipliers"]
        yield from _box_point(case, state, case.start, found, case.multipliers)
        return
    for k in np.unique(np.linspace(0, len(answer["parameter"]) - 1, SAMPLES).astype(int)):
        point = (answer[name][k] for name in ("states", "parameter", "multipliers"))
        yield from _box_point(case, *point, True)
    span = abs(case.to - case.start)
    true = [(kind, value, value, True) for kind, value in case.events]
    yield from _events(answer, true, span, (3e-3 if case.single else 1e-5) * span)
