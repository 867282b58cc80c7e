import nbformat
from playwright.sync_api import expect

import coarsestep as cs
from tests.book.driving import ROOT, ask_kernel, jupyterlab, retype, run_notebook

SOLUTION = "print('the answer is', 6 * 7)"
HIDDEN = {"tags": ["hide-cell"], "jupyter": {"source_hidden": True, "outputs_hidden": True}}
BARS = """import sys
from tqdm import tqdm
import coarsestep as cs
from coarsestep.book import explorers
for _ in tqdm(range(2), desc="kept"):
    cs.coarse_branch(cs.CoarseStepper(cs.Nagumo(2), 4, 3), 2.05)
print("careful", file=sys.stderr)
explorers.playground()
explorers.stages()"""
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

        still = page.locator(".cs-rerun")
        assert not still.is_visible()
        page.evaluate("jupyterapp.commands.execute('docmanager:save')")
        page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
        expect(still).to_be_visible()  # and not sliders that do nothing
        assert not page.locator(".cs-readout").is_visible()
        page.reload()
        expect(error := page.get_by_text("Error displaying widget")).to_be_attached()
        assert not error.is_visible() and still.locator("img").first.is_visible()
        assert "Run the notebook" in still.inner_text()
        page.close()


def test_in_jupyterlab_bars_leave_no_strip_and_the_playground_takes_keys(browser, tmp_path):
    with jupyterlab(tmp_path) as address:
        page = run_notebook(browser, address, tmp_path, BARS)
        expect(page.locator(".jp-OutputArea").get_by_text("kept: 100%")).to_be_visible()
        strips = page.locator("[data-mime-type='application/vnd.jupyter.stderr']")
        assert [text.strip() for text in strips.all_inner_texts()] == ["careful"]
        assert "branch" not in page.inner_text(".jp-OutputArea")

        field, readout = page.get_by_label("spacing Δx"), page.locator("#coarse-speed")
        retype(page, "spacing Δx", "1.5")
        assert field.input_value() == "1.5"
        page.keyboard.press("Enter")
        speed = cs.coarse_front(cs.CoarseStepper(cs.Nagumo(1.5), 32, 5)).speed
        expect(readout).to_contain_text(f"{speed:.6f}")
        page.keyboard.press("Shift+Tab")  # to its slider
        for key in ("ArrowUp", "ArrowRight", "ArrowUp", "ArrowDown"):
            page.keyboard.press(key)
        assert field.input_value() == "1.504" and "dx=" not in page.url
        page.close()
