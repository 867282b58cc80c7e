"""The chapters at settings that a student might try."""

import inputs
import kernels
import nbformat
import pytest

from tests.book.driving import ROOT

CASES = [  # what must be said, and what belongs to the published settings
    ("lurching", "dx = 2.5", ["Δx = 2.5", "is pinned"], ["Δx = 1.75", "it **lurches**"]),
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
]


def run_with(name, settings):
    """Return a chapter that has run with `settings` put after its own."""
    path = ROOT / f"book/{name}.ipynb"
    notebook = nbformat.read(path, 4)
    (at,) = (k for k, c in enumerate(notebook.cells) if "parameters" in c.metadata.get("tags", ()))
    notebook.cells.insert(at + 1, nbformat.v4.new_code_cell(settings))
    kernels.run(path, notebook, kernels.environment(inputs.memo(ROOT, ROOT / "_build"), False))
    return notebook


@pytest.mark.parametrize(("name", "settings", "said", "unsaid"), CASES, ids=[c[0] for c in CASES])
def test_a_chapter_follows_its_settings(name, settings, said, unsaid):
    cells = [cell for cell in run_with(name, settings).cells if cell.cell_type == "code"]
    outputs = [output for cell in cells for output in cell.outputs]
    assert not [output.text for output in outputs if output.get("name") == "stderr"]
    text = " ".join(o.get("text") or o.data.get("text/markdown", "") for o in outputs)
    assert [words for words in said if words not in text] == []
    assert [words for words in unsaid if words in text] == []
