import base64

import nbformat
import numpy as np
import pytest
import storing

from coarsestep.book import figures


def notebook(title="Δx = 2.296", noise=0.0, height=1.0):
    axes = figures.panel("x", "u", title, xlim=(0, 6), ylim=(-1.2, 1.2))
    x = np.linspace(0, 6, 80)
    axes.plot(x, height * np.sin(x) + noise * np.cos(9 * x))
    picture = base64.b64encode(figures.sheet([figures.png(axes, 144)])).decode()
    output = nbformat.v4.new_output("display_data", {"image/png": picture, "text/html": "<b>"})
    cell = nbformat.v4.new_code_cell("draw()", outputs=[output], id="cell")
    return nbformat.v4.new_notebook(cells=[cell])


@pytest.mark.parametrize(
    ("change", "same"),
    [
        ({}, True),
        ({"noise": 1e-3}, True),
        ({"title": "Δx = 2.298"}, False),
        ({"height": 0.97}, False),
    ],
)
def test_a_stored_picture_changes_only_if_a_reader_could_see_it(tmp_path, change, same):
    path = tmp_path / "chapter.ipynb"
    storing.write(notebook(), nbformat.v4.new_notebook(), path)
    before = path.read_bytes()
    storing.write(notebook(**change), nbformat.read(path, 4), path)
    assert (path.read_bytes() == before) == same
    assert b"image/png" in before and b"text/html" not in before


def test_what_jupyter_hides_follows_the_tags_alone():
    def hidden(**metadata):
        return storing.folds(nbformat.v4.new_code_cell(metadata=metadata)).get("jupyter")

    assert hidden(jupyter={"source_hidden": True}) is None
    assert hidden(tags=["hide-input"]) == {"source_hidden": True}
    assert hidden(tags=["hide-cell"]) == {"source_hidden": True, "outputs_hidden": True}
