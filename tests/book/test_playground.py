"""The playground: its numerics against the package, and the built page."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import coarsestep as cs
from coarsestep.book.explorers.play import PRESETS
from coarsestep.book.explorers.static import asset

RUN = """(settings) => {
  const finish = (work) => { for (;;) { const { done, value } = work.next(); if (done) return value; } };
  const list = (x) => (x[0].length ? x.map(list) : Array.from(x));
  const v = numerics.front(settings.dx), run = { v, speeds: [] };
  const { state, speed, reason } = finish(numerics.iterate(run, settings));
  const found = { state, speed, reason, direct: finish(numerics.direct(settings)) };
  if (state === "refused") return found;
  const lifted = numerics.lift(v, settings.copies), evolved = finish(numerics.evolve(lifted, settings));
  const average = numerics.restrict(evolved), [pinned, cells] = numerics.pin(average);
  return { ...found, cells, stages: [lifted, evolved, average, pinned].map(list) };
}"""  # noqa: E501
# Counts the frames that the page asks for, after 24 in which to settle: 0.4 s at full speed.
FRAMES_ASKED = """async () => {
  const ask = requestAnimationFrame.bind(window);
  const pause = async () => { for (let k = 0; k < 24; k++) await new Promise(ask); };
  await pause();
  let asked = 0;
  window.requestAnimationFrame = (work) => (asked++, ask(work));
  await pause();
  return asked;
}"""


def random_settings(seed):
    random = np.random.default_rng(seed)
    dx, eta, horizon = random.uniform([0.7, 0.35, 0.5], [4, 0.65, 40]).tolist()
    return dx, eta, horizon, int(random.integers(1, 12))


@pytest.fixture(scope="module")
def run(new_tab):
    page = new_tab()
    page.add_script_tag(content=asset("playground/numerics.js"))
    names = "dx", "eta", "horizon", "copies"
    yield lambda *settings: page.evaluate(RUN, dict(zip(names, settings, strict=True)))
    page.close()


@pytest.mark.parametrize(
    "settings",
    [(1.7, 0.62, 9.333, 4), (3.2, 0.45, 32, 5), (2, 0.45, 16, 1), *map(random_settings, range(8))],
)
def test_every_stage_and_the_speed_are_the_packages(run, settings):
    (dx, eta, horizon, copies), found = settings, run(*settings)
    stepper = cs.CoarseStepper(cs.Nagumo(dx, eta), horizon, copies)
    lifted = stepper.lift(stepper.front())
    average = stepper.restrict(evolved := stepper.evolve(lifted))
    pinned, shift = stepper.pin(average)
    for ours, its in zip(found["stages"], (lifted, evolved, average, pinned), strict=True):
        assert abs(ours - its).max() < 1e-9
    assert found["cells"] * dx == pytest.approx(shift, abs=1e-9)
    front = cs.coarse_front(stepper, tol=1e-12, multipliers=0)
    assert found["speed"] == pytest.approx(front.speed, abs=1e-9)
    # The paper's time step is of first order.
    assert found["direct"]["speed"] == pytest.approx(cs.front_speed(stepper.lattice), rel=5e-3)


@pytest.mark.parametrize("dx", [0.2, 0.3, 0.36, 0.42, 0.5])
def test_it_refuses_where_the_package_does(run, dx):
    stepper = cs.CoarseStepper(cs.Nagumo(dx), 50, 2)
    try:
        cs.coarse_front(stepper, multipliers=0)
    except ValueError:
        assert "reaches an end" in run(dx, 0.45, 50, 2)["reason"]
    else:
        assert run(dx, 0.45, 50, 2)["state"] == "settled"


def test_a_slow_front_is_not_called_pinned(run):
    fold = cs.pinning_threshold(cs.Nagumo(2))
    states = [run(fold + gap, 0.45, 2, 1)["direct"]["state"] for gap in (-1e-4, -1e-8, 1e-4)]
    assert states == ["moving", "slow", "pinned"]


def ended(page, state="settled"):
    expect(readout := page.locator("#coarse-speed")).to_have_attribute("data-state", state)
    return readout


def speed(page):
    return float(ended(page).get_attribute("data-speed"))


def packages(dx, eta=0.45, horizon=32, copies=5):
    stepper = cs.CoarseStepper(cs.Nagumo(dx, eta), horizon, copies)
    return pytest.approx(cs.coarse_front(stepper, tol=1e-12, multipliers=0).speed, abs=1e-9)


def test_the_address_gives_the_settings_and_follows_them(visit):
    page = visit("playground", "?dx=2.1&eta=0.55&horizon=12&copies=3")
    assert speed(page) == packages(2.1, 0.55, 12, 3)
    page.get_by_role("slider", name="copies").press("ArrowRight")
    page.get_by_label("spacing Δx").fill("1,5")
    page.keyboard.press("Enter")
    assert speed(page) == packages(1.5, 0.55, 12, 4)
    page.wait_for_url("**/playground.html?dx=1.5&eta=0.55&horizon=12&copies=4")


def test_no_speed_is_given_where_there_is_none(visit):
    page = visit("playground", "?dx=2.934")
    readout = ended(page, "unsettled")
    assert "every 2 steps" in readout.inner_text() and not readout.get_attribute("data-speed")
    page.get_by_label("spacing Δx").fill("0.2")
    page.keyboard.press("Enter")
    assert "reaches an end" in ended(page, "refused").inner_text()
    assert not readout.get_attribute("data-speed")


@pytest.mark.parametrize("query", ["dx=<img src=x>", "horizon=1e9", "dx=3&copies=2.5", "eta="])
def test_nonsense_gives_a_message_and_the_defaults(visit, query):
    page = visit("playground", f"?{query}")
    assert speed(page) == packages(2)
    assert "must be a" in page.locator(".cs-message").inner_text()
    page.get_by_label("horizon T").fill("<img src=x>")
    page.keyboard.press("Enter")
    assert page.locator(".cs-message").inner_html().startswith("The horizon must be a number")
    assert page.get_by_label("horizon T").input_value() == "32"
    assert not page.locator(".cs-live img").count()


def test_with_reduced_motion_it_waits_for_the_reader(visit):
    page = visit("playground", reduced_motion="reduce")
    ended(page)
    assert page.locator(".cs-play").all_inner_texts() == ["Play", "Play"]
    for stage in ("Evolve", "Restrict", "Recentre", "Lift"):
        page.get_by_role("button", name="Next stage").press("Enter")
        expect(page.locator(".cs-caption")).to_contain_text(f"{stage}:")
        if stage == "Evolve":
            expect(page.locator(".cs-caption")).to_contain_text("t = 32.0")
    assert page.locator(".cs-dial g circle").count() == 5
    assert page.locator(".cs-clock").inner_text() == "t = 0"

    sites = page.locator(".cs-sites")
    box = sites.bounding_box()
    sites.click(position={"x": 1, "y": box["height"] - 1})  # the first site, to 0
    page.get_by_role("button", name="Iterate from this state").click()
    assert "not a front" in ended(page, "refused").inner_text()
    before = sites.evaluate("canvas => canvas.toDataURL()")
    sites.press("ArrowUp")
    sites.blur()
    assert sites.evaluate("canvas => canvas.toDataURL()") != before


def test_a_sweep_leaves_points_and_nothing_runs_out_of_view(visit):
    page = visit("playground", "?dx=3.4&horizon=8")
    sweep = page.get_by_role("button", name="Sweep Δx to 3.5")
    sweep.click()
    expect(sweep).to_have_attribute("aria-pressed", "false")
    assert speed(page) == packages(3.5, horizon=8)
    assert page.locator(".cs-diagram").get_attribute("data-points") == "6"

    page.get_by_text("Limits.", exact=True).scroll_into_view_if_needed()
    assert page.evaluate(FRAMES_ASKED) == 0
    page.locator(".cs-sites").scroll_into_view_if_needed()
    assert page.evaluate(FRAMES_ASKED) > 0


def test_the_chapters_link_to_every_preset(site):
    pages = "".join(path.read_text(encoding="utf-8") for path in site.glob("book/*.html"))
    links = set(re.findall(r'href="playground\.html\?(.*?)"', pages.replace("&amp;", "&")))
    assert links == {preset.query for preset in PRESETS}
