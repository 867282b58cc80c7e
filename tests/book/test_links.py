"""Every kind of link leads to what it names, in the built book and in JupyterLab."""

import functools
import re
import shutil
from urllib.parse import unquote

import nbformat
import pytest
from bs4 import BeautifulSoup
from markdown_it import MarkdownIt
from playwright.sync_api import expect

from tests.book.driving import ROOT, jupyterlab, open_tab

SOURCES = sorted(p for p in (ROOT / "book").iterdir() if p.suffix in (".ipynb", ".md"))
NUMBER = re.compile(r"(?<!\w)\(([1-9]\d?\.\d\d?)\)")
DESKTOP = {"viewport": {"width": 1280, "height": 800}}
AT_THE_TOP = "e => { const { top } = e.getBoundingClientRect(); return 0 <= top && top < 200 }"


@functools.cache
def rendered(path):
    """Return a page's Markdown, with what its cells say, as a plain viewer shows it."""
    texts = [path.read_text(encoding="utf-8")]
    if path.suffix == ".ipynb":
        cells = nbformat.reads(texts[0], 4).cells
        texts = [cell.source for cell in cells if cell.cell_type == "markdown"]
        outputs = (output for cell in cells for output in cell.get("outputs", []))
        texts += [output.get("data", {}).get("text/markdown", "") for output in outputs]
    return BeautifulSoup("".join(map(MarkdownIt().enable("table").render, texts)), "html.parser")


@functools.cache
def built(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser").article


def in_jupyterlab(page):
    """Return a page's anchors. JupyterLab only turns a heading's spaces into hyphens."""
    headings = {h.get_text().replace(" ", "-") for h in page.select("h1, h2, h3, h4")}
    return headings | {anchor["id"] for anchor in page.select("a[id]")}


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)
def test_links_are_spelled_for_jupyterlab_and_citations_name_their_entry(path):
    for link in rendered(path).select("a[href]:not([href^=http])"):
        file, _, anchor = link["href"].partition("#")  # JupyterLab does not decode the anchor
        target = rendered(path.with_name(file) if file else path)
        assert not anchor or anchor in in_jupyterlab(target), link
        if file == "bibliography.md" and re.search(r"\d{4}", link.text):
            assert anchor, link
            entry = target.find(id=anchor).find_next("strong")
            assert re.findall(r"\w+", entry.text) == re.findall(r"\w+", link.text)


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)
def test_each_equation_number_leads_to_its_equation_and_previews_it(site, path):
    page = built(site / f"book/{path.stem}.html")
    for text in page.find_all(string=NUMBER):
        if text.find_parent(["pre", "code", "script", "svg", "template"]):
            continue
        if text.find_parent(class_="math"):
            continue
        assert text.find_parent("a"), text
    for link in page.select("a[href*='#equation-']:not(.headerlink, [href*='glossary'])"):
        file, _, anchor = link["href"].partition("#")
        target = (built(site / "book" / file) if file else page).find(id=anchor).text
        tag = rf"\tag{{{NUMBER.search(link.text)[1]}}}"
        preview = page.find("template", {"data-of": link["data-preview"]}).div.string
        assert tag in target
        assert "".join(preview.split()) == "".join(target.replace(tag, "").split())


def test_each_claim_of_the_scorecard_leads_to_a_passage(site):
    links = built(site / "book/scorecard.html").select(".tag_scorecard td:nth-child(2) > p > a")
    assert len(links) == len(built(site / "book/scorecard.html").select(".tag_scorecard tbody tr"))
    assert len(links) > 40
    for link in links:
        file, _, anchor = link["href"].partition("#")
        assert anchor and built(site / "book" / file).find(id=unquote(anchor)), link


@pytest.mark.parametrize(
    ("name", "link", "shown"),
    [
        ("paper", "a:text-is('(4.9)')", "(4.9)"),
        ("construction", "figcaption a:text-is('(7.5)')", "(7.5)"),
        ("slaving", ".cell_output a:has-text('bound (7.5)')", "(7.5)"),
        ("diagram", "a[href$='#fold']", "A point at which a branch turns back"),
        ("pade", "a[href$='#pade-approximant']", "Padé approximant"),
        ("exact", "a:has-text('Fáth (1998)')", "Propagation failure of traveling waves"),
        ("scorecard", "td a[href$='#along-the-branch']", "Along the branch"),
        ("closing", "a[href$='#is-it-less-work']", "Is it less work?"),
    ],
)
def test_a_click_lands_on_the_target(visit, name, link, shown):
    page = visit(name)
    page.locator(f"article {link}").first.click()
    page.wait_for_url("**/*#*")
    page.evaluate("MathJax.startup.promise.then(() => document.fonts.ready)")
    page.wait_for_function("!document.querySelector('.cs-explorer:not(.cs-ready)')")
    expect(page.locator(":target")).to_contain_text(shown)
    page.wait_for_function(f"({AT_THE_TOP})(document.querySelector(':target'))")


def test_a_link_to_a_preset_opens_at_its_settings(visit):
    page = visit("construction")
    page.locator("article a[href^='playground.html?']").first.click()
    expect(page.locator("#playground-copies")).to_have_value("1")
    expect(page.locator("#playground-horizon")).to_have_value("16")


def is_whole(page):
    box, window = page.locator("#cs-preview").bounding_box(), page.viewport_size
    across = 0 <= box["x"] <= window["width"] - box["width"]
    return across and 0 <= box["y"] <= window["height"] - box["height"]


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_hover_and_focus_show_the_equation_or_the_definition(visit, theme):
    page = visit("sniper", color_scheme=theme, **DESKTOP)
    preview = page.locator("#cs-preview")
    page.evaluate("MathJax.startup.promise")
    page.locator("article p a:text-is('(1.1)')").first.hover()
    expect(preview.locator("mjx-mfrac").first).to_be_visible()
    expect(preview).to_contain_text("Lurching fronts")
    assert "\\" not in preview.inner_text() and is_whole(page)
    colours = preview.evaluate("e => [getComputedStyle(e).color, getComputedStyle(e).background]")
    ink, ground = (int(re.search(r"\d+", colour)[0]) for colour in colours)
    assert (ink - ground if theme == "dark" else ground - ink) > 150
    page.mouse.move(0, 0)
    expect(preview).to_be_hidden()

    term = page.locator("article a[href$='#adler-equation']").first
    page.keyboard.press("Tab")
    term.focus()
    expect(term).to_have_accessible_description(re.compile("the simplest flow on a circle"))
    expect(preview.locator("mjx-container").first).to_be_visible()
    page.keyboard.press("Escape")
    expect(preview).to_be_hidden()
    page.keyboard.press("Enter")
    page.wait_for_url("**/glossary.html#adler-equation")


@pytest.mark.parametrize("then", ["article a:text-is('(4.9)')", "#cs-preview .cs-source"])
def test_a_tap_shows_the_preview_and_a_second_one_leads_on(visit, then):
    page = visit("paper", has_touch=True)  # a page with no displayed formula of its own
    link, preview = page.locator("article a:text-is('(4.9)')"), page.locator("#cs-preview")
    link.tap()
    expect(preview.locator("mjx-container")).to_be_visible()
    assert is_whole(page) and page.url.endswith("paper.html")
    page.locator("article h1").tap()
    expect(preview).to_be_hidden()
    link.tap()
    expect(preview).to_be_visible()
    page.locator(then).tap()
    page.wait_for_url("**/rpm.html#equation-4-9")


FOLLOWED = {
    "glossary.md#Residual-speed": "h3:has-text('Residual speed')",
    "glossary.md#pade-approximant": "h3:has-text('Padé approximant')",
    "bibliography.md#trefethen-2000": "strong:has-text('Trefethen (2000)')",
    "playground.ipynb#One-copy": "h3:has-text('One copy')",
    "circle.ipynb#Is-it-less-work?": "h2:has-text('Is it less work?')",
    "errata.ipynb#Model-B-(Section-5)": ":is(h2, h3):has-text('Model B (Section 5)')",
}


def test_links_land_in_jupyterlab(browser, tmp_path):
    for path in SOURCES:
        shutil.copy(path, tmp_path)
    links = " ".join(f"[link {k}]({address})" for k, address in enumerate(FOLLOWED))
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(links)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, tmp_path / "start.ipynb")
    with jupyterlab(tmp_path) as address, open_tab(browser, **DESKTOP) as page:
        page.goto("{}lab/tree/start.ipynb?token={}".format(*address))
        for k, target in enumerate(FOLLOWED.values()):
            page.get_by_role("link", name=f"link {k}").click()
            expect(page.locator(f".jp-RenderedMarkdown {target}")).to_be_in_viewport()
            page.evaluate("jupyterapp.shell.currentWidget.dispose()")
