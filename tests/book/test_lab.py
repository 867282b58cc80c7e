import nbformat
from playwright.sync_api import expect

import coarsestep as cs
from tests.book.driving import ROOT, ask_kernel, jupyterlab, run_notebook

SOLUTION = "print('the answer is', 6 * 7)"
HIDDEN = {"tags": ["hide-cell"], "jupyter": {"source_hidden": True, "outputs_hidden": True}}
SLIDERS = """sum(
    type(widget).__name__ == "SelectionSlider"
    for widget in __import__("ipywidgets").widgets.widget._instances.values()
)"""


def test_in_jupyterlab_sliders_compute_and_a_solution_stays_shut(browser, tmp_path):
    with jupyterlab(tmp_path) as address:
        notebook = nbformat.read(ROOT / "book/opening.ipynb", 4)
        notebook.cells.insert(2, nbformat.v4.new_code_cell(SOLUTION, metadata=HIDDEN))
        nbformat.write(notebook, tmp_path / "source.ipynb")
        page = run_notebook(browser, address, tmp_path, tmp_path / "source.ipynb")
        picture = page.locator(".widget-image").first
        before = picture.get_attribute("src")
        page.locator(".noUi-handle").first.press("ArrowRight")
        speed = cs.front_speed(cs.Nagumo(2.105))  # no stop of the built book
        expect(page.locator(".cs-readout")).to_contain_text(f"{speed:.4f}")
        assert picture.get_attribute("src") != before
        assert page.locator(".widget-html svg rect").count() > 5  # the row of cells

        answer = page.locator(".jp-OutputArea").get_by_text("the answer is 42")
        expect(answer).to_be_attached()
        assert not answer.is_visible()
        page.get_by_text("Show the solution").click()
        expect(answer).to_be_visible()

        page.locator(".cs-readout").evaluate("old => old.classList.add('old')")
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        page.evaluate("jupyterapp.shell.currentWidget.content.scrollToItem(0)")
        page.wait_for_selector(".cs-readout:not(.old)")
        assert ask_kernel(page, SLIDERS) == "1"
        page.close()
