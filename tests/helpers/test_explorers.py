import gc
import weakref
from dataclasses import replace

import numpy as np
import pytest
from ipywidgets.widgets.widget import _instances

import coarsestep as cs
from coarsestep.book import explorers
from coarsestep.book.explorers import method, showing
from coarsestep.book.explorers.live import Live
from coarsestep.book.explorers.model import Control, Explorer, Frame, Panel, Trace
from coarsestep.book.explorers.static import pack, page
from coarsestep.book.figures import GUIDE


def compute(x, y):
    if x == 2:
        raise cs.ConvergenceError("it did not settle.")
    return Frame({"dot": (x, y)}, f"{x} and {y}")


EXPLORER = Explorer(
    "trial",
    "A dot.",
    [Control("x", [0, 1, 2], 1), Control("y", [0, 4], 0, live=[0, 1, 4])],
    [Panel("Dot", "x", "y", (0, 2), (0, 4), [Trace("dot", "dot", "red", "dots")])],
    compute,
)


def test_frames_are_packed_in_order_and_share_their_rows():
    data = pack(EXPLORER)
    text, rows = data["frames"][3]
    assert text == "1 and 4"
    assert [data["rows"][row] for row in rows] == [[1000], [2000]]
    assert len(data["rows"]) == 3


def test_live_sliders_compute_between_the_stops_and_survive_a_failure():
    live = Live(EXPLORER)
    before = live.images[0].value
    live.sliders[1].value = 1
    assert live.readout.value == "1 and 1" and live.images[0].value != before
    live.sliders[0].value = 2
    assert "did not settle" in live.readout.value
    assert live.plots.layout.visibility == "hidden"


def test_failure_is_a_sentence_in_the_page(new_tab):
    tab = new_tab()
    tab.set_content(page(EXPLORER))
    tab.locator(".cs-ready input").first.fill("2")
    assert "did not settle" in tab.inner_text(".cs-readout")
    assert tab.locator(".cs-plots").evaluate("plots => getComputedStyle(plots).opacity") == "0"


@pytest.mark.parametrize(
    ("line", "dot", "words"),
    [
        (
            ([0, 1, 5], [2, 3, 9]),
            (0.5, 0.5),
            "the far curve lies above this panel, between 2 and 3.",
        ),
        (([0, np.nan, 1], [-2, np.nan, -3]), (9, 9), "below this panel"),
        (([-1, 2], [0.5, 0.5]), (9, 9), ""),  # it crosses, with no point inside
        (([2, 3], [0.5, 0.5]), (9, 9), "nothing falls within"),
        (([], []), (0.5, 0.5), ""),
        (([], []), ([], []), "nothing falls within"),
    ],
)
def test_a_panel_says_what_it_cannot_show(line, dot, words):
    traces = [
        Trace("guide", "", GUIDE),
        Trace("line", "far", "red"),
        Trace("dot", "", "red", "dots"),
    ]
    panel = Panel("", "x", "y", (0, 1), (0, 1), traces)
    note = panel.note({"guide": ((0, 1), (0, 1)), "line": line, "dot": dot})
    assert words in note and bool(note) == bool(words)


def test_the_note_and_an_arguments_name_are_shown_in_the_page_and_in_a_kernel(new_tab):
    explorer = replace(EXPLORER, compute=lambda x, y: Frame({"dot": (x, 2 * y)}, "Raise `x`."))
    tab, live = new_tab(), Live(explorer)
    tab.set_content(page(explorer))
    assert not tab.inner_text(".cs-ready .cs-absent")
    tab.locator("input").last.fill("1")
    assert "nothing falls within" in tab.inner_text(".cs-absent")
    assert tab.inner_text(".cs-readout") == "Raise x." and "`" not in live.readout.value
    live.sliders[1].value = 4
    assert "nothing falls" in live.canvas.axes[0].texts[0].get_text()


def faulty(error):
    def compute(x, y):
        if x == 2:
            raise error
        return Frame({"dot": (x, y) if x else ([0, 1], [0, 1, 2])}, "fine")

    controls = [control._replace(slow=True) for control in EXPLORER.controls]
    return replace(EXPLORER, compute=compute, controls=controls)


@pytest.mark.parametrize(
    ("error", "value", "words"),
    [
        (KeyError("<b>"), 2, "KeyError: &#x27;&lt;b&gt;"),
        (KeyboardInterrupt(), 2, "Interrupted"),
        (None, 0, "shape mismatch"),  # it is the drawing that fails
    ],
)
def test_live_explorer_shows_an_unexpected_error_and_recovers(error, value, words):
    live = Live(faulty(error))
    live.sliders[0].value = value
    assert words in live.readout.value and live.plots.layout.visibility == "hidden"
    live.sliders[0].value = 1
    assert live.readout.value == "fine" and live.plots.layout.visibility == "visible"


def test_an_unexpected_error_fails_the_build():
    with pytest.raises(KeyError):
        page(replace(faulty(KeyError()), controls=[Control("x", [1, 2], 1), EXPLORER.controls[1]]))


def test_a_rerun_leaves_nothing_behind():
    explorers.lurching()  # it has a play button, and so a link
    widgets = len(_instances)
    figure = weakref.ref(showing._shown["lurching"][1][0].canvas.axes[0].figure)
    explorers.lurching()
    gc.collect()
    assert len(_instances) == widgets and figure() is None


def test_a_rerun_closes_the_explorers_of_its_own_cell_only(monkeypatch):
    def run(cell, message):
        request = {"metadata": {"cellId": cell}, "header": {"msg_id": message}}
        monkeypatch.setattr(showing.frontend, "request", lambda: request)
        return showing._replace(EXPLORER).view

    views = [run("a", 1), run("a", 1), run("b", 2)]
    assert all(view.comm for view in views)
    views.append(run("a", 3))
    assert [bool(view.comm) for view in views] == [False, False, True, True]


@pytest.fixture
def address(new_tab, tmp_path):
    """Open two explorers from disk. Return the tab, and the values that its sliders show."""
    path, tab = tmp_path / "page.html", new_tab()
    both = page(EXPLORER) + page(replace(EXPLORER, name="other"))
    path.write_text(f'<meta charset="utf-8">{both}', encoding="utf-8")

    def address(query):
        tab.goto(path.as_uri() + query)
        tab.wait_for_function("document.querySelectorAll('.cs-ready').length == 2")
        return tab, " ".join(tab.locator("output").all_inner_texts())

    yield address
    tab.close()


def test_the_address_sets_the_sliders_as_far_as_it_makes_sense(address):
    for query, values in {
        "?trial=0,4": "0 4 1 0",
        "?other=0%2C4&trial=2": "2 0 0 4",
        "?trial=0.2,99,7": "0 4 1 0",
        "?trial=,4&other=none,Infinity": "1 4 1 0",
    }.items():
        assert address(query)[1] == values


def test_the_address_follows_the_sliders_and_keeps_its_other_parts(address):
    tab, _ = address("?kept=1#part")
    visits, slider = tab.evaluate("history.length"), tab.locator("input").last
    slider.fill("1")
    assert tab.evaluate("location.search + location.hash") == "?kept=1&other=1,4"
    slider.evaluate("""slider => {  // more moves than a browser allows changes of address
      for (let k = 1; k <= 500; k++) {
        slider.value = k % 2;
        slider.dispatchEvent(new Event("input", { bubbles: true }));
      }
    }""")
    tab.wait_for_function("location.search + location.hash == '?kept=1'")
    assert tab.evaluate("history.length") == visits


def test_a_heading_stays_in_the_address_until_a_slider_moves_and_back_is_true(address):
    tab, _ = address("")
    slider, shown = tab.locator("input").last, "location.search + location.hash"
    slider.fill("1")
    tab.evaluate("location.hash = 'summary'")
    assert tab.evaluate(shown) == "?other=1,4#summary"
    slider.fill("0")
    assert tab.evaluate(shown) == ""
    tab.evaluate("new Promise(done => { onpopstate = done; history.back(); }).then(() => {})")
    assert tab.evaluate(shown) == ""


def test_a_long_drag_changes_the_address_less_often_than_safari_allows(address):
    tab, _ = address("")
    tab.clock.install()
    tab.evaluate("""() => {
      const slider = document.querySelector("input"), change = history.replaceState.bind(history);
      window.changes = 0;
      history.replaceState = (...all) => (changes++, change(...all));
      setInterval(() => {
        slider.value = location.search.includes("=0") ? 2 : 0;
        slider.dispatchEvent(new Event("input", { bubbles: true }));
      }, 100);
    }""")
    tab.clock.run_for(30_000)
    assert 50 < tab.evaluate("changes") < 100


def test_the_branch_explorer_keeps_the_copies_of_a_fast_front_in_view(monkeypatch):
    shown = []
    monkeypatch.setattr("coarsestep.book.explorers.branch.show", shown.append)
    monkeypatch.setattr("coarsestep.book.studies.true_curve", lambda: ((), ()))
    stepper = cs.CoarseStepper(cs.Nagumo(1), 50, 3)
    explorers.along(stepper, cs.coarse_branch(stepper, 1.05, progress=False))
    paths, (low, high) = shown[0].compute(0).curves["paths"][1], shown[0].panels[2].ylim
    assert low < np.nanmin(paths) < 4 < np.nanmax(paths) < high


def test_the_branch_explorer_draws_each_point_as_it_is(monkeypatch):
    shown = []
    monkeypatch.setattr("coarsestep.book.explorers.branch.show", shown.append)
    monkeypatch.setattr(
        "coarsestep.book.studies.true_curve", lambda: ((), ())
    )  # slow, and not at issue
    stepper = cs.CoarseStepper(cs.Nagumo(2.9), 32, 5)
    branch = cs.coarse_branch(stepper, 3.1, progress=False)
    explorers.along(stepper, branch)
    point = shown[0].controls[0].default
    curves, leading = shown[0].compute(point).curves, branch.multipliers[point][0]
    assert leading.real > 10
    assert curves["outside"][0][0] == pytest.approx(1 + np.log10(leading.real))
    paths = curves["paths"][1].reshape(5, -1)[:, :-1] * branch.parameter[point]
    assert (paths[:, -1] - paths[:, 0]).mean() / 32 == pytest.approx(branch.speed[point], rel=0.02)

    explorers.along(stepper, replace(branch, multipliers=(np.empty(0),) * len(branch)))
    assert "not resolved" in shown[1].compute(point).text


@pytest.mark.parametrize("dx", [2.85, 3.0])  # before the loop, and inside it
def test_a_build_shows_the_copies_of_the_stable_front(monkeypatch, dx):
    start = cs.CoarseStepper(cs.Nagumo(2.85), 32, 5)
    branch = cs.coarse_branch(start, 3.05, stops=[3.0], progress=False)
    monkeypatch.setattr("coarsestep.book.studies.branch", lambda horizon, copies: branch)
    monkeypatch.setenv("COARSESTEP_STATIC", "1")
    stepper = cs.CoarseStepper(cs.Nagumo(dx), 32, 5)
    v = stepper.front()
    for _ in range(30):
        v, speed = stepper.step(v)
    assert method._front(stepper)[1] == pytest.approx(speed, abs=1e-7)


def test_the_pinning_explorer_shows_lurches_and_a_parting_pair_at_a_wide_spacing(monkeypatch):
    shown = []
    monkeypatch.setattr("coarsestep.book.explorers.lattice.show", shown.append)
    explorers.sniper(0.05)
    (explorer,) = shown
    curves = explorer.compute(explorer.controls[0].default).curves
    assert 2 < curves["path"][1][-1] < 10
    gap = curves["saddles"][1][-1] - curves["nodes"][1][-1]
    assert gap > np.ptp(explorer.panels[1].ylim) / 4


def test_a_default_that_is_no_stop_is_refused_by_name():
    control = Control("speed", [0, 1], 0.5)
    with pytest.raises(ValueError, match=r"'speed' must be one of its values, but is 0\.5"):
        Explorer("toy", "", [control], [], print)
    assert Explorer("toy", "", [control.starting_at(0.5)], [], print).defaults == "speed = 0.5"
