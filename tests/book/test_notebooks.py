import ast
import builtins
import re
import symtable

import nbformat
import pytest
import storing
import yaml

from tests.book.driving import ROOT

NOTEBOOKS = pytest.mark.parametrize("path", sorted(ROOT.glob("book/*.ipynb")), ids=lambda p: p.stem)
MYST_ONLY = re.compile(
    r"""
      \{[\w:-]+\}`          # a role
    | ^\s*(`{3,}|~{3,})\s*\{  # a directive
    | ^\s*:{3,}             # a colon fence
    | ^\([\w:-]+\)=         # a target
    | ^(%|\+\+\+)           # a comment, or a block break
    | \$\$[ ]*\([\w:-]+\)$  # an equation's label
    | \[\]\(                # a link that takes its text from its target
    """,
    re.MULTILINE | re.VERBOSE,
)


def markdown(path):
    """Yield the Markdown cells, and the sentences that cells say."""
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type != "code":
            yield cell.source
        for output in cell.get("outputs", []):
            yield output.get("data", {}).get("text/markdown", "")


@NOTEBOOKS
def test_notebook_is_stored_with_text_to_compare_and_with_pictures(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    outputs = [output for cell in cells for output in cell.outputs]
    assert all(cell.execution_count for cell in cells), "run `make refresh`"
    for output in outputs:
        assert output.get("name") == "stdout" or set(output.data) <= set(storing.KEPT)
    for cell in cells:
        shown = len(re.findall(r"figures\.show\(|explorers\.\w+\(", cell.source))
        assert sum("image/png" in output.get("data", {}) for output in cell.outputs) == shown, (
            "each picture must come from `figures.show(` or `explorers.name(`, written out so"
        )
    said = " ".join(o.get("text") or o.data.get("text/markdown", "") for o in outputs)
    assert re.search(r"\d\.\d", re.sub(r"Figure \d+\.\d+", "", said)), "it prints no result"
    for cell in cells:
        assert "nbval" not in f"{cell.source}{cell.metadata}".lower(), "no cell is exempt"


def test_all_notebooks_together_are_small():
    assert sum(path.stat().st_size for path in ROOT.glob("book/*.ipynb")) < 6e6


def tagged(cell, *tags):
    return bool(set(tags) & set(cell.metadata.get("tags", ())))


@NOTEBOOKS
def test_jupyter_hides_what_the_html_hides(path):
    for cell in nbformat.read(path, 4).cells:
        hidden = cell.metadata.get("jupyter", {})
        assert hidden.get("source_hidden", False) == tagged(cell, "hide-input", "hide-cell")
        assert hidden.get("outputs_hidden", False) == tagged(cell, "hide-cell")


@NOTEBOOKS
def test_notebook_ends_with_a_link_to_the_next_page(path):
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    pages = [toc["root"], *(page["file"] for part in toc["parts"] for page in part["chapters"])]
    (following,) = ROOT.glob(pages[pages.index(f"book/{path.stem}") + 1] + ".*")
    assert f"]({following.name})" in nbformat.read(path, 4).cells[-1].source


def assigned(source):
    symbols = symtable.symtable(source, "cell", "exec").get_symbols()
    return {symbol.get_name() for symbol in symbols if symbol.is_local()}


@NOTEBOOKS
def test_statements_are_checked_in_words_and_at_the_published_settings(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    nodes = [node for cell in cells for node in ast.walk(ast.parse(cell.source))]
    assert not any(isinstance(node, ast.Assert) for node in nodes)
    assert not any("is left out here" in text for text in markdown(path))
    assert not any("You have changed" in text for text in markdown(path)), "renew its fingerprint"
    assert not any(tagged(cell, "parameters") for cell in cells[1:]), "settings come first"
    if tagged(cells[0], "parameters"):
        settings = {}
        exec(cells[0].source, {}, settings)
        (call,) = (n for n in nodes if isinstance(n, ast.Call) and ast.unparse(n.func) == "Claims")
        assert ast.literal_eval(call.args[0]) == settings
        assert not any(assigned(cell.source) & set(settings) for cell in cells[2:])


def test_every_equation_that_is_cited_is_numbered_once():
    pages = [text for path in ROOT.glob("book/*.ipynb") for text in markdown(path)]
    pages += [(ROOT / "book/paper.md").read_text(encoding="utf-8")]
    tags = re.findall(r"\\tag\{(.*?)\}", " ".join(pages))
    assert len(tags) == len(set(tags))
    assert set(re.findall(r"(?<![\w'])\(([1-9]\d?\.\d\d?)\)", " ".join(pages))) <= set(tags)


@NOTEBOOKS
def test_a_chapter_ends_with_what_a_student_needs(path):
    text = "\n".join(cell.source for cell in nbformat.read(path, 4).cells)
    number = int(title[1]) if (title := re.match(r"# (\d+)\. ", text)) else 0
    ending = ["## Summary", "## Exercises"] if number else []
    if 1 <= number <= 10:
        ending += ["## Further reading", "<summary>Hint</summary>", "<summary>Answer</summary>"]
    assert [part for part in ending if text.count(part) != 1] == []


def test_the_visible_code_from_scratch_is_short_and_stands_alone():
    cells = [c for c in nbformat.read(ROOT / "book/scratch.ipynb", 4).cells if "outputs" in c]
    script = "\n".join(c.source for c in cells if not tagged(c, "hide-input", "hide-cell"))
    assert "coarsestep" not in script
    assert sum(bool(line.strip()) for line in script.splitlines()) <= 180
    names = [node for node in ast.walk(ast.parse(script)) if isinstance(node, ast.Name | ast.arg)]
    bound = {n.arg if isinstance(n, ast.arg) else n.id for n in names if not reads(n)}
    known = assigned(script) | bound | {"failure", *dir(builtins)}
    assert {n.id for n in names if reads(n)} <= known


def reads(node):
    return isinstance(getattr(node, "ctx", None), ast.Load)


@NOTEBOOKS
def test_markdown_reads_in_any_viewer(path):
    assert not [found.group() for text in markdown(path) for found in MYST_ONLY.finditer(text)]


@pytest.mark.parametrize(
    "text",
    ["is {eval}`x`", "{cite:t}`key`", "a\n```{note}", ":::{tip}", "(name)=", "$$ x $$ (eq)", "% a"],
)
def test_myst_is_told_from_plain_markdown(text):
    assert MYST_ONLY.search(text)
    assert not MYST_ONLY.search(r"$\frac{a}{b}$, `code`, 5% and [a link](rpm.ipynb)")
