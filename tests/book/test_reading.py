"""The built book on paper, in a search, and on a narrow screen."""

import re

import pytest
from playwright.sync_api import expect

from tests.book.test_pages import PICTURE, ready, slide

# Runs after the page's own listener, so it sees what the printer is given.
WATCH = f"""addEventListener("beforeprint", () => {{
  const texts = [...document.querySelectorAll("article :is(p, pre span, td, h1, h2, mjx-math)")];
  window.inks = [...new Set(texts.map(e => getComputedStyle(e).color))];
  window.plots = ({PICTURE})(document);
}})"""


def contrast_with_white(colour):
    shares = [int(part) / 255 for part in re.findall(r"\d+", colour)[:3]]
    red, green, blue = (((share + 0.055) / 1.055) ** 2.4 for share in shares)
    return 1.05 / (0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05)


def test_a_dark_page_prints_dark_on_white_and_is_dark_again_afterwards(visit):
    light, page = visit("stepper"), visit("stepper", color_scheme="dark")
    ready(light), ready(page)
    page.evaluate(WATCH)
    page.pdf()
    inks = page.evaluate("inks")
    assert len(inks) > 4 and min(map(contrast_with_white, inks)) > 4.4
    assert page.evaluate("plots") == light.locator("body").evaluate(PICTURE)
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")


@pytest.mark.parametrize("name", ["construction", "scratch", "playground", "scorecard"])
def test_paper_has_whole_lines_and_nothing_to_press(visit, name):
    page = visit(name, color_scheme="dark", viewport={"width": 700, "height": 1000})  # A4
    page.evaluate("MathJax.startup.promise")
    page.emulate_media(media="print")
    expect(page.locator("body")).to_have_css("background-color", "rgb(255, 255, 255)")
    expect(page.locator("article h1")).to_be_visible()
    for frame in page.locator(".cell_input:visible").all():  # or a page may end with it empty
        expect(frame).to_have_css("break-inside", "avoid")
    assert not page.locator(":is(button, summary, input[type=range]):visible").count()
    assert not page.eval_on_selector_all(
        "article :is(pre, table, div.math)",
        "all => all.filter(e => e.scrollWidth > Math.min(e.clientWidth + 4, 700)).length",
    )
    assert not page.eval_on_selector_all(
        "article .cell:visible",
        "all => all.filter(e => !e.innerText.trim() && !e.querySelector('img')).length",
    )


def test_paper_has_the_sliders_present_values(visit):
    ready(page := visit("construction"))
    sentence = slide(page, 2.15, 10, 20)
    page.emulate_media(media="print")
    assert page.locator(".cs-control output:visible").all_inner_texts() == ["2.15", "10", "20"]
    assert page.locator(".cs-readout:visible").inner_text() == sentence
    assert page.locator(".cs-plots canvas").first.is_visible()
    assert not page.locator(".cs-still").is_visible()


def search(visit, words):
    page = visit("../search", f"?q={words}")
    expect(page.locator("#search-results h2")).to_have_text("Search Results")
    page.evaluate("MathJax.startup.promise")
    return page.locator("#search-results li")


@pytest.mark.parametrize(("plain", "accented"), [("Moller", "Möller"), ("Fath", "Fáth")])
def test_search_ignores_accents(visit, plain, accented):
    found = search(visit, plain).all_inner_texts()
    assert found == search(visit, accented).all_inner_texts()
    assert len(found) >= 2 and all(accented in text for text in found)


def test_excerpts_are_typeset_and_leave_out_folded_code(visit):
    results = search(visit, "Adler")
    assert results.locator("mjx-container").count() > 0
    assert not re.findall(r"\\|\$|figures\.|Show the code", " ".join(results.all_inner_texts()))
    assert not search(visit, "tfrac").count()
    assert not search(visit, "legend_below").count()  # only folded cells call it
    assert search(visit, "standing_fronts").locator("p.context").count() > 0


def links(results):
    return results.locator("a").evaluate_all("all => all.map(a => a.getAttribute('href'))")


@pytest.mark.parametrize(
    ("spellings", "pages"),
    [
        (["N_c"], ["construction", "glossary"]),
        (["tau", "τ"], ["lurching", "glossary"]),
        (["Δx", "Delta x"], ["lurching", "glossary"]),
    ],
)
def test_search_knows_the_symbols(visit, spellings, pages):
    for spelling in spellings:
        found = links(search(visit, spelling))
        assert {f"book/{page}.html" for page in pages} <= {link.split("#")[0] for link in found}


@pytest.mark.parametrize("number", ["(10.5)", "10.5"])
def test_search_leads_to_an_equation_and_then_to_its_uses(visit, number):
    first, *others = links(search(visit, number))
    assert first == "book/equation.html#equation-10-5" and "book/glossary.html#mass" in others


@pytest.mark.parametrize(
    ("word", "entry"),
    [("horizon", "Horizon"), ("saddle", "Saddle"), ("N_c", "number of copies"), ("tau", "period")],
)
def test_a_hit_in_the_glossary_leads_to_its_entry(visit, word, entry):
    (link,) = (link for link in links(search(visit, word)) if "glossary" in link)
    page = visit("glossary", "#" + link.split("#")[1])
    assert page.locator(":target").inner_text().strip().startswith(entry)


def test_from_disk_no_button_opens_a_notebook_as_raw_text(visit):
    page = visit("lurching", viewport={"width": 1280, "height": 800})
    page.locator(".dropdown-download-buttons > button").hover()
    expect(page.locator(".btn-download-pdf-button")).to_be_visible()
    assert not page.locator(".btn-download-source-button").is_visible()


def test_a_table_says_that_it_scrolls_only_while_it_does(visit):
    page = visit("residual")
    noted = page.locator(".cs-scrolls + table")
    expect(noted.first).to_be_visible()
    cut = "all => all.filter(e => e.scrollWidth > e.clientWidth + 4).length"
    expect(noted).to_have_count(page.eval_on_selector_all("table.cs-table", cut))
    page.set_viewport_size({"width": 1400, "height": 800})
    expect(noted).to_have_count(0)
