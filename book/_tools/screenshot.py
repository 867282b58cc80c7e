"""Make the README's picture from the built playground: a coarse step, and a swept diagram.

python book/_tools/screenshot.py _build/html
"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

HIDE = """.cs-presets, .cs-hint, .cs-lattice, .cs-diagram .cs-bar,
.cs-bar button { display: none !important }
.cs-desk { position: static !important }
.cs-results, .cs-caption { min-height: 0 !important }
.cs-playground { padding: 10px }"""

if __name__ == "__main__":
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium")
        )
        page = browser.new_page(
            viewport={"width": 800, "height": 1600},
            device_scale_factor=1.3,
            reduced_motion="reduce",
        )
        address = Path(sys.argv[1], "book/playground.html").resolve().as_uri()
        page.goto(f"{address}?dx=1")
        sweep = page.get_by_role("button", name="Sweep Δx to 3.5")
        sweep.click()
        expect(sweep).to_have_attribute("aria-pressed", "false", timeout=300_000)
        page.get_by_role("button", name="Lurching").click()
        page.get_by_role("button", name="Next stage").click()
        expect(page.locator(".cs-direct")).to_contain_text("moves")
        expect(page.locator(".cs-caption")).to_contain_text("t = 32.0")
        page.add_style_tag(content=HIDE)
        page.wait_for_timeout(500)
        picture = Path(__file__).parents[1] / "_static/explorer.png"
        page.locator(".cs-playground").screenshot(path=picture)
