"""The chapters at settings that a student might try."""

import re

import inputs
import kernels
import nbformat
import pytest

from tests.book.driving import ROOT

NUMBER = r"\d+(?:\.\d+)?"
CASES = [  # what must be said, and what belongs to the published settings
    ("lurching", "dx = 2.5", ["Δx = 2.5", "is pinned"], ["Δx = 1.75", "it **lurches**"]),
    ("lurching", "dx = 2.29", ["takes 210 time units", "top speed is 20"], ["11.4 times"]),
    ("sniper", "eta = 0.7", ["η = 0.7", "Δx* = 4.17825445"], ["η = 0.45", "2.2956", "0.1440"]),
    (
        "stepper",
        "dx, horizon, copies = 2.6, 8, 1",
        ["Δx = 2.6, T = 8 and N_c = 1", "is pinned"],
        ["T = 32", "N_c = 5", "The copies travel between"],
    ),
    (
        "diagram",
        "horizon = 10",
        ["T = 10 and N_c = 5", "has no fold"],
        ["T = 32", "Up to about 2.2", "doubles back", "coexist", "3.029"],
    ),
    (
        "residual",
        "horizon, copies = 10, 3",
        ["T = 10 and N_c = 3"],
        ["T = 32", "Watch copy", "do not give its 2.8", "height of the drop"],
    ),
    ("residual", "copies = 3", ["sweep near Δx = 2.5", "height of the drop"], ["2.8"]),
    ("diagram", "horizon = 50", ["two stable coarse fronts coexist**"], ["did not confirm"]),
]
# Every value that a chapter's comments suggest, and a few more. `make test-settings` runs them.
SUGGESTED = {
    "lurching": ["dx = 1", "dx = 2.25", "dx = 2.5"],
    "sniper": ["eta = 0.3", "eta = 0.49", "eta = 0.55"],
    "stepper": ["dx = 1", "dx = 2.6", "horizon = 8", "copies = 1", "copies = 3", "copies = 20"],
    "rpm": ["dx, horizon = 2.931, 32", "horizon = 0.25", "horizon = 32"],
    "diagram": ["horizon = 10", "horizon = 50", "copies = 1", "copies = 3", "copies = 20"],
    "scratch": ["horizon = 10", "copies = 3"],
    "construction": ["dx = 1.75", "dx = 2.28", "dx = 2.6"],
    "residual": ["horizon = 10", "horizon = 50", "copies = 1", "copies = 3", "copies = 10"],
    "pade": ["dx = 2", "dx = 5", "dx = 8"],
    "equation": ["dx = 1.5", "dx = 2", "dx = 2.28", "dx = 2.6", "dx = 0.75", "dx = 5"],
    "circle": [
        *["dx = 2", "dx = 2.29", "dx = 2.5", "horizon = 0.5", "horizon = 4"],
        *["copies = 16", "copies = 64", "dx, horizon = 2.5, 32"],
    ],
}


def run_with(name, settings):
    """Return a chapter that has run with `settings` put after its own."""
    path = ROOT / f"book/{name}.ipynb"
    notebook = nbformat.read(path, 4)
    (at,) = (k for k, c in enumerate(notebook.cells) if "parameters" in c.metadata.get("tags", ()))
    notebook.cells.insert(at + 1, nbformat.v4.new_code_cell(settings))
    kernels.run(path, notebook, kernels.environment(inputs.memo(ROOT, ROOT / "_build"), False))
    return notebook


def words(notebook):
    """Return all that a chapter has said, and all that it has warned of."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    text = "\n".join(o.get("text") or o.data.get("text/markdown", "") for o in outputs)
    return text, [output.text for output in outputs if output.get("name") == "stderr"]


@pytest.mark.parametrize(("name", "settings", "said", "unsaid"), CASES, ids=[c[0] for c in CASES])
def test_a_chapter_follows_its_settings(name, settings, said, unsaid):
    text, warnings = words(run_with(name, settings))
    assert not warnings
    assert [phrase for phrase in said if phrase not in text] == []
    assert [phrase for phrase in unsaid if phrase in text] == []


def test_a_reader_can_rewrite_the_method_from_scratch():
    path = ROOT / "book/scratch.ipynb"
    notebook = nbformat.read(path, 4)
    (cell,) = (cell for cell in notebook.cells if "def lift(" in cell.source)
    spline = "CubicSpline(range(N), v)(np.minimum(np.arange(N) + offsets[:, None], N - 1))"
    cell.source = cell.source.replace("shift(v, offsets)", spline)
    cell.source = f"from scipy.interpolate import CubicSpline\n{cell.source}"
    kernels.run(path, notebook, kernels.environment(inputs.memo(ROOT, ROOT / "_build"), False))
    text, warnings = words(notebook)
    assert not warnings and "0.073575" in text  # a separate program's speed, with this lift
    assert "With your code our check did not confirm that every stage agrees" in text
    assert "steps over the loop, and gives no sign" not in text


def test_every_suggested_value_is_listed():
    for path in ROOT.glob("book/*.ipynb"):
        for cell in nbformat.read(path, 4).cells:
            if "parameters" in cell.metadata.get("tags", ()):
                advice = " ".join(re.findall(r"Try (.*?)(?:\. |$)", cell.source, re.MULTILINE))
                listed = " ".join(SUGGESTED[path.stem])
                assert advice, f"{path.name} must suggest values, after the word Try"
                assert set(re.findall(NUMBER, advice)) <= set(re.findall(NUMBER, listed)), path.name


@pytest.mark.settings
@pytest.mark.parametrize(
    ("name", "settings"), [(name, s) for name, tried in SUGGESTED.items() for s in tried]
)
def test_a_chapter_runs_at_a_suggested_value(name, settings, tmp_path):
    notebook = run_with(name, settings)
    nbformat.write(notebook, tmp_path / f"{name}.ipynb")  # to read each sentence beside its figure
    text, warnings = words(notebook)
    assert not warnings
    assert not re.search(r"\b(nan|inf)\b|is unfinished", text)
