"""How long an explorer takes to redraw, in the built book and in JupyterLab."""

import inspect
import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from coarsestep.book import explorers
from tests.book.driving import ROOT, find_chromium, jupyterlab, launch, run_notebook

from .measure import table

# Each move is timed until the frame after it, so that drawing and layout are counted.
IN_HTML = """async (root) => {
  const slider = root.querySelector("input"), times = [];
  for (let k = 0; k < 40; k++) {
    await new Promise(requestAnimationFrame);
    const start = performance.now();
    slider.value = Math.round((k * slider.max) / 39);
    slider.dispatchEvent(new Event("input", { bubbles: true }));
    await new Promise((done) => setTimeout(done));
    times.push(performance.now() - start);
  }
  return [Math.max(...times), root.querySelector("script").textContent.length];
}"""

# From a key press to the frame after the kernel's new picture arrives in the page.
IN_LAB = """(handle) => new Promise((done, fail) => {
  const start = performance.now();
  new MutationObserver((_, observer) => {
    observer.disconnect();
    requestAnimationFrame(() => done(performance.now() - start));
  }).observe(document.body, { subtree: true, attributeFilter: ["src"] });
  handle.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowLeft" }));
  setTimeout(() => fail(new Error("no new picture")), 30000);
})"""


def stands_alone(name):
    """Whether the explorer can be shown with no argument from its chapter."""
    if name not in explorers.__all__:
        return False
    parameters = inspect.signature(getattr(explorers, name)).parameters.values()
    return all(parameter.default is not parameter.empty for parameter in parameters)


def in_lab(browser, name):
    source = f"from coarsestep.book import explorers\nexplorers.{name}()"
    with tempfile.TemporaryDirectory() as folder, jupyterlab(Path(folder)) as address:
        page = run_notebook(browser, address, Path(folder), source)
        handle = page.locator(".noUi-handle").first
        times = []
        for _ in range(8):
            page.wait_for_timeout(500)
            times.append(handle.evaluate(IN_LAB))
        page.close()
    return f"{statistics.median(times):.0f} ms"


def main():
    pages = sorted((ROOT / "_build/html/book").glob("*.html"))
    if not pages or not find_chromium():
        print("\nThe sliders are not measured: they need Chromium, and `make book` run first.")
        return
    rows = []
    with sync_playwright() as playwright, launch(playwright) as browser:
        for path in pages:
            if 'class="cs-explorer"' not in path.read_text(encoding="utf-8"):
                continue
            page = browser.new_page()
            page.goto(path.as_uri(), wait_until="networkidle")
            page.wait_for_function("!document.querySelector('.cs-explorer:not(.cs-ready)')")
            for root in page.query_selector_all(".cs-ready"):
                root.scroll_into_view_if_needed()
                name = root.get_attribute("id").removeprefix("explorer-")
                slowest, size = root.evaluate(IN_HTML)
                live = in_lab(browser, name) if stands_alone(name) else "not measured"
                rows.append([name, f"{size / 1e6:.2f} MB", f"{slowest:.0f} ms", live])
            page.close()
    table("The sliders", ["explorer", "data", "HTML, slowest", "JupyterLab, median"], rows)
