"""The built book, opened from disk with the network off."""

import base64
import gzip
import json
import re
from urllib.parse import unquote, urlparse
from urllib.request import url2pathname

import pytest
from playwright.sync_api import expect

import coarsestep as cs
from tests.book.driving import ROOT

PAGES = sorted(p.stem for p in (ROOT / "book").iterdir() if p.suffix in (".ipynb", ".md"))
EXPLORERS = sorted(
    path.stem
    for path in ROOT.glob("book/*.ipynb")
    if "Run this cell for the " in path.read_text(encoding="utf-8")  # what an explorer stores
)
PICTURE = "root => [...root.querySelectorAll('canvas')].map(c => c.toDataURL()).join()"
LOOSE_PUNCTUATION = """all => all
  .filter(e => /^[.,]/.test(e.nextSibling?.data) && getComputedStyle(e).whiteSpace != "nowrap")
  .map(e => e.nextSibling.data)"""


def ready(page):
    page.wait_for_function("!document.querySelector('.cs-explorer:not(.cs-ready)')")
    roots = page.query_selector_all(".cs-ready")
    assert roots
    return roots


def move(slider, stop):
    steps = stop - int(slider.input_value())
    for _ in range(abs(steps)):
        slider.press("ArrowRight" if steps > 0 else "ArrowLeft")


def slide(page, *values):
    for slider, value in zip(page.locator(".cs-ready input").all(), values, strict=True):
        move(slider, slider.get_attribute("data-stops").split().index(f"{value:g}"))
    return page.locator(".cs-readout").inner_text()


@pytest.mark.parametrize("name", PAGES)
def test_page_is_whole(visit, name):
    page = visit(name)
    page.evaluate("window.MathJax?.startup?.promise")
    page.wait_for_function("!document.querySelector('.cs-explorer:not(.cs-ready)')")
    assert page.locator("article .math").count() == page.locator("article mjx-container").count()
    assert not page.locator("mjx-merror, article img:not([alt]), article .stderr").count()
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    for link in set(page.eval_on_selector_all("a[href]", "links => links.map(a => a.href)")):
        if (url := urlparse(link)).scheme == "file":
            with open(url2pathname(url.path), "rb") as target:
                assert not url.fragment or f'id="{unquote(url.fragment)}"'.encode() in target.read()
    assert not page.eval_on_selector_all("article span.math", LOOSE_PUNCTUATION)
    assert " = " not in "".join(page.locator("figcaption").all_text_contents())  # it may break
    page.eval_on_selector_all("pre, code", "all => all.forEach(e => e.remove())")
    assert not re.findall(r"`|\$|\\[a-zA-Z(\[]|\{eval\}|\{cite", page.inner_text("article"))


def test_the_api_page_names_each_function_and_attribute_once(visit):
    page = visit("api")
    assert not page.locator("dt.sig + dt.sig").count()
    assert not page.locator("dt", has_text=re.compile("^Type")).count()  # a colon, misread
    entry = page.locator("dl:has(> [id='coarsestep.CircleFront']) li strong")
    assert sorted(entry.all_inner_texts()) == sorted(cs.CircleFront.__dataclass_fields__)


@pytest.mark.parametrize("name", EXPLORERS)
def test_sliders_work_by_keyboard_without_a_jump_and_a_link_shows_their_picture(visit, name):
    page = visit(name)
    for root in ready(page):
        assert len(root.query_selector("script").text_content()) < 2e6
        height, readout = root.bounding_box()["height"], root.query_selector(".cs-readout")
        for slider in root.query_selector_all("input"):
            pictures, default = {root.evaluate(PICTURE)}, slider.input_value()
            for key in ("Home", "ArrowRight", "End"):
                slider.press(key)
                pictures.add(root.evaluate(PICTURE))
                assert root.bounding_box()["height"] == pytest.approx(height, abs=0.1)
                assert readout.evaluate("p => p.scrollHeight <= p.clientHeight + 1")
            assert len(pictures) >= min(3, 1 + int(slider.get_attribute("max")))
            move(slider, int(default))

    for slider in (s for root in ready(page) for s in root.query_selector_all("input")):
        slider.press("ArrowLeft" if int(slider.input_value()) else "ArrowRight")
    for root in ready(page):  # after so many keys, the address follows with a delay
        stop = "all => all.map(slider => slider.dataset.stops.split(' ')[slider.value]).join()"
        values = root.eval_on_selector_all("input", stop)
        page.wait_for_function("values => location.search.includes(values)", arg=values)
    other = visit(name, "?" + urlparse(page.evaluate("location.href")).query)
    for sent, received in zip(ready(page), ready(other), strict=True):
        assert received.inner_text() == sent.inner_text()
        assert received.evaluate(PICTURE) == sent.evaluate(PICTURE)
    for slider in other.locator(".cs-ready").first.locator("input").all():
        expect(slider).to_be_in_viewport(ratio=1)


@pytest.mark.parametrize("name", EXPLORERS)
def test_on_a_phone_the_sliders_and_the_sentence_stay_beside_the_last_panel(visit, name):
    page = visit(name, viewport={"width": 375, "height": 667})
    page.evaluate("MathJax.startup.promise")
    for root in ready(page):
        last = root.query_selector_all(".cs-plots canvas")[-1]
        last.evaluate("e => e.scrollIntoView({ block: 'end', behavior: 'instant' })")
        boxes = [part.bounding_box() for part in root.query_selector_all("input, .cs-readout")]
        header = page.locator(".bd-header-article").bounding_box()
        assert min(box["y"] for box in boxes) >= header["y"] + header["height"] - 1
        assert max(box["y"] + box["height"] for box in boxes) <= last.bounding_box()["y"]
        page.mouse.click(boxes[0]["x"] + 3, boxes[0]["y"] + boxes[0]["height"] / 2)
        before = root.inner_text()
        page.keyboard.press("ArrowRight")
        assert root.inner_text() != before


@pytest.mark.parametrize("name", EXPLORERS)
def test_no_stop_is_without_a_picture(site, name):
    text = (site / f"book/{name}.html").read_text(encoding="utf-8")
    packs = re.findall('type="application/gzip">(.*?)<', text)
    frames = [f for p in packs for f in json.loads(gzip.decompress(base64.b64decode(p)))["frames"]]
    assert frames
    assert not [sentence for sentence, curves in frames if not curves]
    assert not [sentence for sentence, _ in frames if re.search(r"[-−]0\.0+(?!\d)", sentence)]


def coarse_speed(dx, horizon, copies):
    return cs.coarse_front(cs.CoarseStepper(cs.Nagumo(dx), horizon, copies)).speed


def first_speed(dx, horizon, copies):
    stepper = cs.CoarseStepper(cs.Nagumo(dx), horizon, copies)
    return stepper.step(stepper.front())[1]


STEPPERS = [(2.0, 32, 5), (2.15, 10, 20), (3.3, 50, 3)]
READOUTS = {  # the number, its decimals, and the sliders' values to try
    "opening": (lambda dx: cs.front_speed(cs.Nagumo(dx)), 4, [(1.875,)]),
    "pade": (lambda dx: cs.front_speed(cs.PadeB(dx)), 4, [(3.3,)]),
    "sniper": (lambda dx: cs.standing_fronts(cs.Nagumo(dx))[1].eigenvalues[0], 4, [(2.4,)]),
    "construction": (coarse_speed, 5, STEPPERS),
    "residual": (coarse_speed, 4, STEPPERS),
    "stepper": (first_speed, 4, STEPPERS),
}


@pytest.mark.parametrize("name", READOUTS)
def test_readouts_are_what_the_package_computes(visit, name):
    compute, decimals, stops = READOUTS[name]
    ready(page := visit(name))
    for values in stops:
        assert f"{compute(*values):.{decimals}f}" in slide(page, *values)


def test_the_readout_lists_all_three_speeds_on_the_loop(visit):
    loop = cs.coarse_branch(cs.CoarseStepper(cs.Nagumo(2.8), 32, 5), 3.2, stops=[3])
    three = ", ".join(f"{speed:.5f}" for speed in loop.speed[loop.parameter == 3])
    ready(page := visit("construction"))
    assert three.count(",") == 2 and three in slide(page, 3, 32, 5)


def test_the_wave_runs_along_the_row_unless_it_is_pinned(visit):
    def lit(seconds):
        page.locator(".cs-film svg").evaluate("(svg, t) => svg.setCurrentTime(t)", seconds)
        shades = "all => all.map(cell => +getComputedStyle(cell).fillOpacity)"
        return sum(u > 0.5 for u in page.eval_on_selector_all(".cs-film rect", shades))

    page = visit("opening")
    ready(page)
    page.wait_for_function("document.querySelector('.cs-film svg').getCurrentTime() > 0.2")
    page.get_by_role("button", name="Pause").click()
    for dx in (1, 2, 2.5):
        slide(page, dx)
        assert page.locator(".cs-film svg").evaluate("svg => svg.animationsPaused()")
        cells = 160 * cs.front_speed(cs.Nagumo(dx)) / dx
        assert lit(7.99) - lit(0) == pytest.approx(cells, abs=0.99)
    still = visit("opening", reduced_motion="reduce")
    ready(still)
    assert still.locator(".cs-film svg").evaluate("svg => svg.animationsPaused()")


def test_the_branch_slider_goes_round_the_loop(visit):
    (root,) = ready(visit("diagram"))
    sentences = root.evaluate("""root => {
      const slider = root.querySelector("input");
      return Array.from({ length: +slider.max + 1 }, (_, k) => {
        slider.value = k;
        slider.dispatchEvent(new Event("input", { bubbles: true }));
        return root.querySelector(".cs-readout").textContent;
      });
    }""")
    spacings = [float(re.search(r"Δx = ([\d.]+)", text)[1]) for text in sentences]
    first, second = (k for k, text in enumerate(sentences) if "is a fold" in text)
    assert [spacings[k] for k in (0, first, second, -1)] == [1, 3.0287, 2.9271, 3.5]
    assert "is unstable" in sentences[(first + second) // 2]
    assert "is stable" in sentences[0] and "is stable" in sentences[-1]


def test_play_button_and_touch(visit):
    page = visit("lurching", has_touch=True)
    page.get_by_role("button", name="Play").tap()
    page.wait_for_function("document.querySelectorAll('.cs-control output')[1].value > 33")
    page.get_by_role("button", name="Pause").tap()
    page.locator(".cs-control input").first.tap(position={"x": 3, "y": 15})
    assert page.locator(".cs-control output").first.inner_text() == "0.5"


def test_contents_open_on_a_phone(visit):
    page = visit("opening")
    page.locator(".bd-header-article .primary-toggle").click()
    page.locator(".bd-links").get_by_role("link", name="Scorecard").click()
    page.wait_for_url("**/scorecard.html")


def test_theme_changes_the_ink(visit):
    page = visit("opening")
    root = page.wait_for_selector(".cs-ready")
    light = root.evaluate(PICTURE)
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    assert root.evaluate(PICTURE) != light


def test_default_picture_stands_in_without_script(visit):
    scripted = visit("opening")
    ready(scripted)
    assert not scripted.locator(".cs-still").is_visible()
    page = visit("opening", java_script_enabled=False)
    assert page.locator(".cs-still img").first.is_visible()
    assert not page.locator(".cs-live").is_visible()
