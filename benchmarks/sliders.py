"""How long an explorer takes to redraw, in the built book and in JupyterLab."""

import inspect
import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import coarsestep as cs
from coarsestep.book import explorers
from coarsestep.book.explorers.static import asset
from tests.book.driving import ROOT, find_chromium, jupyterlab, launch, run_notebook

from .kernel import one_step
from .measure import best_times, table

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


# The quickest of twenty coarse steps, from the continuum front.
STEP = """(settings) => Math.min(...Array.from({ length: 20 }, () => {
  const start = performance.now();
  for (const _ of numerics.step(numerics.front(settings.dx), settings));
  return performance.now() - start;
}))"""

# The longest wait between two frames, within two seconds.
FRAMES = """async () => {
  const times = [await new Promise(requestAnimationFrame)];
  while (times.at(-1) < times[0] + 2000) times.push(await new Promise(requestAnimationFrame));
  return Math.max(...times.slice(1).map((time, k) => time - times[k]));
}"""


def playground(browser):
    rows = []
    for horizon, copies in ((32, 5), (50, 20), (200, 50)):
        settings = {"dx": 2.0, "eta": 0.45, "horizon": horizon, "copies": copies}
        page = browser.new_page(viewport={"width": 1280, "height": 1400})
        page.add_script_tag(content=asset("playground/numerics.js"))
        step = page.evaluate(STEP, settings)
        (package,) = best_times(one_step(cs.Nagumo(2.0), copies, horizon))
        page.goto((ROOT / "_build/html/book/playground.html").as_uri(), wait_until="networkidle")
        for label, value in (("horizon T", horizon), ("copies Nc", copies)):
            page.get_by_label(label).fill(str(value))
            page.keyboard.press("Enter")
        frame = page.evaluate(FRAMES)
        ratio = step / package / 1e3
        rows.append([horizon, copies, f"{step:.1f} ms", f"{ratio:.0f}×", f"{frame:.0f} ms"])
        page.close()
    table("The playground", ["T", "N_c", "a step", "over the package's", "longest frame"], rows)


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
        playground(browser)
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
