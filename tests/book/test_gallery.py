"""The paper's figures as files, and any figure saved from a notebook."""

import csv
import re
from xml.etree import ElementTree

import nbformat
import numpy as np
import pytest
from bs4 import BeautifulSoup
from PIL import Image

import coarsestep as cs
from coarsestep.book import figures
from tests.book.driving import ROOT


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def points(table, panel, *curves):
    chosen = [row for row in table if row["panel"] == panel and row["curve"] in curves]
    return np.array([[float(row["x"]), float(row["y"])] for row in chosen])


def test_the_gallery_links_to_every_file(site):
    page = BeautifulSoup((site / "book/gallery.html").read_bytes(), "html.parser")
    linked = {(site / "book" / a["href"]).resolve() for a in page.select(".cs-files a")}
    names = {f"fig{n}.{kind}" for n in range(1, 10) for kind in ("pdf", "svg", "csv")}
    assert {path.name for path in linked} == names - {"fig1.csv", "fig2.csv"}
    assert all(path.stat().st_size > 1000 for path in linked)


@pytest.mark.parametrize("number", range(1, 10))
def test_each_figure_is_one_page_of_vectors(site, number):
    pdf = (site / f"figures/fig{number}.pdf").read_bytes()
    assert len(re.findall(rb"/Type /Page\b", pdf)) == 1 and b"/FontFile2" in pdf
    svg = ElementTree.parse(site / f"figures/fig{number}.svg")
    assert len(svg.findall(".//{*}image")) == (2 if number == 4 else 0)  # its grey values


def test_the_numbers_are_the_packages(site):
    table = rows(site / "figures/fig5.csv")
    assert list(table[0])[:4] == ["panel", "curve", "x", "y"]
    speeds = points(table, "b", "coarse speed", "unstable")
    for dx in (1.5, 2.0, 2.6, 3.2):
        front = cs.coarse_front(cs.CoarseStepper(cs.Nagumo(dx), 32, 5), multipliers=0)
        assert speeds[speeds[:, 0] == dx, 1] == pytest.approx([front.speed], abs=1e-8)
    assert (speeds[:, 0] == 3).sum() == 3  # on the loop

    for dx, speed in points(rows(site / "figures/fig3.csv"), "speed", "true speed")[5:30:8]:
        assert speed == pytest.approx(cs.front_speed(cs.Nagumo(dx)), rel=1e-12)

    lattice = cs.Nagumo(1.75)
    later = lattice.evolve(lattice.front(), 40)
    shaded = [r for r in rows(site / "figures/fig4.csv") if r["panel"] == "a" and r["shade"]]
    x, u = np.array([[r["x"], r["shade"]] for r in shaded if float(r["y"]) == 40], float).T
    assert u == pytest.approx(np.interp(x, lattice.x - lattice.x.mean(), later), abs=1e-9)


@pytest.mark.parametrize(("number", "letters"), [(4, "abcd"), (5, "ab"), (6, "abc"), (7, "abc")])
def test_panels_have_the_papers_letters(site, number, letters):
    assert {row["panel"][0] for row in rows(site / f"figures/fig{number}.csv")} == set(letters)


CLAIMS = {
    1: ["Restricting undoes lifting", "low-pass filter"],
    2: ["Comparing two predictors", "The printed RPM"],
    3: ["pins at a critical spacing", "as a power"],
    4: ["the front lurches"],
    5: ["small hysteresis loop", "multipliers meet"],
    6: ["A longer horizon extends", "becomes negligible"],
    7: ["first sweeps past a copy", "In the sweep"],
    8: ["Model A pins", "Model B pins"],
    9: ["trapped by t = 150", "forming a jump"],
}


def test_the_gallerys_verdicts_are_the_worst_of_the_scorecards():
    card = (ROOT / "book/scorecard.ipynb").read_text(encoding="utf-8").splitlines()
    text = "\n".join(cell.source for cell in nbformat.read(ROOT / "book/gallery.ipynb", 4).cells)
    verdicts = re.findall(r"## Fig\. (\d).*\n\n\*\*(.*?)\.\*\*", text)
    assert [int(number) for number, _ in verdicts] == list(CLAIMS)
    words = {
        "✓": "Reproduced",
        "△": "Reproduced with a caveat",
        "✗": "Not reproduced in one number",
    }
    for number, verdict in verdicts:
        marks = [
            next(re.search("[✓△✗]", line)[0] for line in card if "&nbsp;" in line and claim in line)
            for claim in CLAIMS[int(number)]
        ]
        assert verdict == words[max(marks, key=list(words).index)], number


@pytest.fixture
def shown(monkeypatch):
    monkeypatch.setattr(figures, "_shown", {})
    monkeypatch.setattr(figures, "display", lambda *_, **__: None)
    for name, colours in {"Fig. 1": ["red", "blue"], "Fig. 1b": ["lime"]}.items():
        panels = {figures.panel("x", "y", facecolor=colour): "" for colour in colours}
        next(iter(panels)).plot([0, 1, np.nan, 2], [1 / 3, 1, 1, 0], "k", label=name)
        figures.show(panels, name, "")
    return figures._shown


def test_saving_sets_the_panels_side_by_side_and_leaves_them_as_they_were(shown, tmp_path):
    before = [figures.png(axes) for axes in shown["Fig. 1"]]
    for kind in ("pdf", "svg", "png"):
        figures.save(tmp_path / f"both.{kind}", "Fig. 1")
    picture = Image.open(tmp_path / "both.png").convert("RGB")
    width, height = picture.size
    assert picture.getpixel((width // 4, height * 2 // 3)) == (255, 0, 0)
    assert picture.getpixel((3 * width // 4, height * 2 // 3)) == (0, 0, 255)
    assert [figures.png(axes) for axes in shown["Fig. 1"]] == before


def test_the_last_figure_is_the_default_and_a_gap_starts_a_new_piece(shown, tmp_path):
    figures.save(tmp_path / "last.csv")
    found = [(r["curve"], float(r["y"]), r["piece"]) for r in rows(tmp_path / "last.csv")]
    assert found == [("Fig. 1b", 1 / 3, "1"), ("Fig. 1b", 1, "1"), ("Fig. 1b", 0, "2")]


@pytest.mark.parametrize(
    ("name", "figure", "message"),
    [("a.pdf", "Fig", "'Fig. 1b'"), ("a.pdf", "Fig. 2", "not 'Fig. 2'"), ("a.doc", None, ".svg")],
)
def test_saving_says_what_it_can_do(shown, tmp_path, name, figure, message):
    with pytest.raises(ValueError, match=message):
        figures.save(tmp_path / name, figure)
    assert not list(tmp_path.iterdir())
