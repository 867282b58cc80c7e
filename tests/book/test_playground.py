"""The playground: its numerics against the package, and the built page."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import coarsestep as cs
from coarsestep.book.explorers.play import PRESETS
from coarsestep.book.explorers.static import asset
from tests.book.driving import ROOT, retype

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
# Keeps the page's plots in `plots`: the slow motion, the iteration and the diagram.
KEEP_PLOTS = """window.plots = [];
let library;
Object.defineProperty(window, "uPlot", {
  get: () => library,
  set(given) {
    const construct = (Plot, options) => plots[plots.push(new Plot(...options)) - 1];
    library = new Proxy(given, { construct });
  },
});"""
CROPPED = """() => {
  const { data, scales: { x, y } } = plots[0];
  const outside = (values, { min, max }) => values.filter(v => v !== null && (v < min || v > max));
  return data.slice(1).flatMap(([xs, ys]) => [...outside(xs, x), ...outside(ys, y)]);
}"""
UNCOVERED = """(control) => {
  const { x, y, width, height } = control.getBoundingClientRect();
  return document.elementFromPoint(x + width / 2, y + height / 2) === control;
}"""
TURN = 2 * np.pi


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


@pytest.mark.parametrize("dx", [0.2, 0.3, 0.36])
def test_it_refuses_where_the_package_does(run, dx):
    with pytest.raises(ValueError, match="boundary"):
        cs.coarse_front(cs.CoarseStepper(cs.Nagumo(dx), 50, 2), multipliers=0)
    assert run(dx, 0.45, 50, 2)["reason"] == "no room"


@pytest.mark.parametrize("dx", [0.42, 0.5])
def test_and_settles_as_soon_as_the_package_does(run, dx):
    assert cs.coarse_front(cs.CoarseStepper(cs.Nagumo(dx), 50, 2), multipliers=0).speed > 0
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
    enter(page, "spacing Δx", "1,5")
    assert speed(page) == packages(1.5, 0.55, 12, 4)
    page.wait_for_url("**/playground.html?dx=1.5&eta=0.55&horizon=12&copies=4")


def test_four_settings_are_typed_with_the_keyboard_alone(visit):
    page = visit("playground")
    page.get_by_label("spacing Δx").click()
    for text in ("2.15", "0.44", "12", "3"):
        page.keyboard.press("ControlOrMeta+A")
        page.keyboard.type(text + "9")
        for key in ("Backspace", "Tab", "Tab"):  # past the next slider
            page.keyboard.press(key)
    fields = page.locator(".cs-settings [type=text]").all()
    assert [field.input_value() for field in fields] == ["2.15", "0.44", "12", "3"]
    assert speed(page) == packages(2.15, 0.44, 12, 3)


def test_tab_leads_through_every_control_and_keeps_it_in_sight(visit):
    page = visit("playground", reduced_motion="reduce")
    first, *others = page.locator(".cs-live :is(button, input, [tabindex])").all()
    first.click()
    for control in others:
        page.keyboard.press("Tab")
        assert control.evaluate("e => e === document.activeElement")
        page.wait_for_function(UNCOVERED, arg=control.element_handle())
    assert others[-1].inner_text() == "Clear"


def test_no_script_sets_a_handler_whose_result_could_cancel_its_event():
    folders = ROOT / "src/coarsestep/book/explorers/assets", ROOT / "book/_static"
    ours = [p for folder in folders for p in folder.rglob("*.js") if p.parent.name != "uplot"]
    assert ours and not [p for p in ours if re.search(r"\.on[a-z]+ =", p.read_text("utf-8"))]


@pytest.mark.parametrize("word", ["Nc", "horzion", "<img>"])
def test_an_unknown_word_in_the_address_is_named(visit, word):
    page = visit("playground", f"?dx=2.1&{word}=3")
    assert speed(page) == packages(2.1)
    said = page.locator(".cs-message").inner_text()
    assert f"“{word}”" in said and "dx, eta, horizon and copies" in said
    assert not page.locator(".cs-live img").count()


@pytest.mark.parametrize("width", [375, 1280])
def test_a_message_that_comes_or_goes_loses_no_click(visit, width):
    page = visit("playground", reduced_motion="reduce", viewport={"width": width, "height": 1100})
    message, play = page.locator(".cs-message"), page.locator(".cs-lattice .cs-play")
    for text, then in [("1,000", "Pause"), ("32", "Play")]:  # the second is the present value
        retype(page, "horizon T", text)
        box = play.bounding_box()
        page.mouse.click(box["x"] + 9, box["y"] + box["height"] / 2, delay=100)
        assert play.inner_text() == then
        assert bool(message.inner_text()) == (text != "32")


def test_no_speed_is_given_where_there_is_none(visit):
    page = visit("playground", "?dx=2.934")
    readout = ended(page, "unsettled")
    assert "every 2 steps" in readout.inner_text() and not readout.get_attribute("data-speed")
    enter(page, "spacing Δx", "0.2")
    assert "reaches an end" in ended(page, "refused").inner_text()
    assert not readout.get_attribute("data-speed")


@pytest.mark.parametrize("query", ["dx=<img src=x>", "horizon=1e9", "dx=3&copies=2.5", "eta="])
def test_nonsense_gives_a_message_and_the_defaults(visit, query):
    page = visit("playground", f"?{query}")
    assert speed(page) == packages(2)
    assert "must be a" in page.locator(".cs-message").inner_text()
    enter(page, "horizon T", "<img src=x>")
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


def enter(page, label, text):
    retype(page, label, text)
    page.keyboard.press("Enter")


def paint(page, *strokes):
    """Paint each (first site, last site, value), hand it to the stepper, and return the state."""
    sites = page.locator(".cs-sites")
    sites.evaluate("canvas => canvas.scrollIntoView({ block: 'center', behavior: 'instant' })")
    box, state = sites.bounding_box(), np.zeros(64)
    for first, last, value in [(0, 63, 0), *strokes]:
        start, end = (box["x"] + (site + 0.5) / 64 * box["width"] for site in (first, last))
        beyond = box["y"] + (-5 if value else box["height"] + 5)  # so exactly 1 or 0
        page.mouse.move(start, box["y"] + box["height"] / 2)
        page.mouse.down()
        page.mouse.move(start, beyond)
        page.mouse.move(end, beyond)
        page.mouse.up()
        state[first : last + 1] = value
    page.get_by_role("button", name="Iterate from this state").click()
    return state


def next_stage(page, words):
    page.get_by_role("button", name="Next stage").click()
    expect(caption := page.locator(".cs-caption")).to_contain_text(words)
    return caption.inner_text()


def phases(page):
    """Return the places of the points on the dial, in cells from a site."""
    read = "all => all.map(point => [point.cx.baseVal.value, -point.cy.baseVal.value])"
    return np.arctan2(*np.transpose(page.eval_on_selector_all(".cs-dial g circle", read))) / TURN


@pytest.mark.parametrize(
    ("settings", "strokes"),
    [
        ((3.2, 0.45, 32, 5), []),
        ((2.6, 0.58, 7, 3), []),
        ((2, 0.45, 32, 5), [(0, 5, 1)]),
        ((2, 0.45, 32, 5), [(0, 16, 1), (30, 36, 1)]),
    ],
)
def test_the_slow_motion_tells_what_the_package_computes(visit, settings, strokes):
    dx, eta, horizon, copies = settings
    query = f"?dx={dx}&eta={eta}&horizon={horizon}&copies={copies}"
    page = visit("playground", query, reduced_motion="reduce")
    stepper = cs.CoarseStepper(cs.Nagumo(dx, eta), horizon, copies)
    v = paint(page, *strokes) if strokes else stepper.front()
    ended(page)  # the slow motion must not then skip to the settled front
    for number in (1, 2):
        assert page.locator(".cs-caption").inner_text().startswith(f"Step {number}. Lift")
        start = 0.5 + stepper.pin(v)[1] / dx - np.arange(copies) / copies
        assert abs(np.exp(1j * TURN * (phases(page) - start)) - 1).max() < 0.005
        moves, (v, speed) = stepper.motion(v) / dx, stepper.step(v)
        caption = next_stage(page, f"t = {horizon:.1f}")
        assert f"between {moves.min():.2f} and {moves.max():.2f} cells" in caption
        assert abs(np.exp(1j * TURN * (phases(page) - start - moves)) - 1).max() < 0.005
        assert ("fitted" in caption) == (len(strokes) > 1)
        next_stage(page, "Restrict")
        caption, side = next_stage(page, "Recentre"), "right" if speed > 0 else "left"
        assert f"{abs(speed) * horizon / dx:.2f} cells to the {side}" in caption
        assert ("did not start there" in caption) == (bool(strokes) and number == 1)
        assert f"speed of this step, {speed:.4f}." in caption
        next_stage(page, "Lift")
    steps = re.search(r"in (\d+) steps", ended(page).inner_text())[1]
    page.get_by_role("button", name="Last step").click()
    assert page.locator(".cs-caption").inner_text().startswith(f"Step {steps}. Lift")
    assert not page.locator(".cs-several").inner_text()
    assert ("Of the 3 fronts" in ended(page).inner_text()) == (len(strokes) > 1)


def test_islands_are_shown_whole_and_named(visit):
    page = visit("playground", "?dx=3.2&copies=3", reduced_motion="reduce")
    page.add_init_script(KEEP_PLOTS)
    page.reload()
    ended(page)
    paint(page, (0, 16, 1), (31, 33, 1))
    assert "has 3 fronts, so this is not the speed" in ended(page).inner_text()
    assert page.locator(".cs-diagram").get_attribute("data-points") == "1"
    assert "starts with 3 fronts" in page.locator(".cs-several").inner_text()

    v = paint(page, (0, 16, 1), (40, 46, 1))  # recentring wraps this one round, and u reaches −1
    for words in ("t = 32.0", "Restrict", "Recentre"):
        caption = next_stage(page, words)
        assert page.evaluate(CROPPED) == []
    assert cs.CoarseStepper(cs.Nagumo(3.2), 32, 3).step(v)[0].min() < -0.5
    assert "comes back in at the other" in caption


def test_a_refusal_names_its_step_and_a_new_front_ends_it(visit):
    page = visit("playground", "?dx=3.2", reduced_motion="reduce")
    stepper = cs.CoarseStepper(cs.Nagumo(3.2), 32, 5)
    v = stepper.step(paint(page, (0, 16, 1), (22, 43, 1)))[0]
    with pytest.raises(ValueError, match="must be a front"):
        stepper.step(v)
    words = "Step 2, from your state 1, is refused: the first profile was accepted"
    assert words in ended(page, "refused").inner_text()
    assert page.locator(".cs-caption").inner_text().startswith("Step 1. Lift")
    page.get_by_role("button", name="Last step").click()
    assert page.locator(".cs-caption").inner_text().startswith(words)
    page.get_by_role("button", name="New front").click()
    assert speed(page) == packages(3.2)
    assert "refused" not in page.locator(".cs-live").inner_text()


@pytest.mark.parametrize(
    ("query", "strokes", "advice"),
    [
        ("dx=0.1&horizon=1", [], "Raise Δx."),
        ("dx=0.3&eta=0.01&horizon=0.1", [], "Raise Δx."),
        ("dx=5&eta=0.01&horizon=200", [], "Lower T, or raise Δx."),
        ("dx=10&eta=0.01&horizon=200", [(0, 58, 1)], "nearer the middle, or lower T."),
    ],
)
def test_advice_stays_within_the_limits(visit, query, strokes, advice):
    page = visit("playground", f"?{query}&copies=1")
    if strokes:
        paint(page, *strokes)
    assert ended(page, "refused").inner_text().endswith(advice)


def test_a_state_that_falls_short_of_its_ends_is_told_so_and_the_advice_works(visit):
    page = visit("playground", reduced_motion="reduce")
    sites = page.locator(".cs-sites")
    sites.evaluate("canvas => canvas.scrollIntoView({ block: 'center', behavior: 'instant' })")
    x, y, width, height = map(sites.bounding_box().get, ["x", "y", "width", "height"])
    for start, end, value in [(0.001, 0.495, 0.7), (0.505, 0.999, 0.3)]:
        page.mouse.move(x + start * width, y + (1 - value) * height)
        page.mouse.down()
        page.mouse.move(x + end * width, y + (1 - value) * height)
        page.mouse.up()
    (hand := page.get_by_role("button", name="Iterate from this state")).click()
    said = ended(page, "refused").inner_text()
    assert "runs from 0.70 to 0.30" in said and "middle" not in said
    page.locator(".cs-lattice .cs-play").click()
    page.wait_for_function("document.querySelector('.cs-clock').textContent.slice(4) > 9")
    page.locator(".cs-lattice .cs-play").click()
    assert "runs from" in ended(page, "refused").inner_text()
    hand.click()
    ended(page)


def test_the_readout_says_which_state_each_speed_came_from(visit):
    page = visit("playground", reduced_motion="reduce")
    for number, last in [(1, 20), (2, 30)]:
        paint(page, (0, last, 1))
        assert f"from your state {number}, handed over at t = 0." in ended(page).inner_text()
        assert not page.get_by_text("painted since").is_visible()
        page.locator(".cs-sites").click()
        assert page.get_by_text("painted since").is_visible()
    assert "from the continuum front" in page.locator(".cs-direct").inner_text()


def test_a_typo_keeps_the_last_good_value(visit):
    page = visit("playground", "?horizon=8")
    for typo in ("1,000", "12o", "", "201"):
        enter(page, "horizon T", typo)
        page.keyboard.press("Tab")
        assert page.get_by_label("horizon T").input_value() == "8"
        assert "so it stays at 8" in page.locator(".cs-message").inner_text()
    assert speed(page) == packages(2, horizon=8)
    enter(page, "threshold η", "0,425")
    assert speed(page) == packages(2, 0.425, 8) and not page.locator(".cs-message").inner_text()
    assert page.locator(".cs-diagram").get_attribute("data-points") == "2"  # one for each η


def test_typing_stops_a_sweep(visit):
    page = visit("playground", "?dx=1&horizon=8")
    (sweep := page.get_by_role("button", name="Sweep Δx to 3.5")).click()
    retype(page, "spacing Δx", "2.")
    field = page.get_by_label("spacing Δx")
    ended(page)
    assert sweep.get_attribute("aria-pressed") == "false" and field.input_value() == "2."


def test_back_leaves_the_address_true(visit):
    page = visit("playground", "?dx=2.1&horizon=8")
    page.get_by_role("link", name="what each part shows").click()
    enter(page, "spacing Δx", "1.5")
    page.wait_for_function("location.search.includes('dx=1.5') && !location.hash")
    page.evaluate("new Promise(done => { onpopstate = done; history.back(); }).then(() => {})")
    assert "dx=1.5" in page.evaluate("location.search")
    assert page.get_by_label("spacing Δx").input_value() == "1.5"


def test_the_chapters_link_to_every_preset(site):
    pages = "".join(path.read_text(encoding="utf-8") for path in site.glob("book/*.html"))
    links = set(re.findall(r'href="playground\.html\?(.*?)"', pages.replace("&amp;", "&")))
    assert links == {preset.query for preset in PRESETS}
