"""A Sphinx extension for the search: it covers what a page shows, with or without accents.

Sphinx cuts its excerpts from pages that it fetches, which a browser refuses to do from disk.
So the passages are written to one script, from which search.js takes the excerpts. That script
also has the rules by which a symbol or an equation's number becomes one word, on both sides.
"""

import json
import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup
from docutils import nodes
from myst_nb.sphinx_ import HideCodeCellNode
from references import anchor, equations
from sphinx.application import Sphinx
from sphinx.builders.html import StandaloneHTMLBuilder

_UNREAD = HideCodeCellNode, nodes.comment, nodes.title
_TAG = re.compile(r"\\tag\{(.*?)\}")
_GREEK = (
    "alpha beta gamma delta epsilon eta theta kappa lambda mu nu xi pi rho sigma tau "
    "phi chi psi omega"
)

Rules = list[tuple[str, str]]
# Its anchor, its text, and whether that is code. A heading has None there.
Passage = tuple[str, str, bool | None]


def rules(numbers: Iterable[str]) -> Rules:
    """Return what to replace in lower-case text, in both Python and JavaScript."""
    letters = zip(_GREEK.split(), "αβγδεηθκλμνξπρστφχψω", strict=True)
    known = "|".join(map(re.escape, numbers)) or "$^"
    return [
        *(
            (rf"(?:\\|\b)(?:var)?{name}(?![a-z])", f" {greek}")
            for name, greek in letters
        ),
        (r"\\[a-z]+", " "),
        (r"δ ?([xts])(?![a-z])", r" δ\1 "),
        (r"\bn_\{?([cfp])", r"n_\1 "),
        (rf"\(({known})\)|^({known})$", r" eq\1\2 "),
        (r"\beq(\d+)\.", r"eq\1_"),
    ]


def spelled(text: str, rules: Rules) -> str:
    text = text.lower()
    for pattern, replacement in rules:
        text = re.sub(pattern, replacement, text)
    return text


def unaccented(text: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))


def words(node: nodes.Node) -> str:
    if isinstance(node, nodes.math):
        return rf"\({node.astext()}\)"
    if isinstance(node, nodes.Text):
        return node.astext()
    return "" if isinstance(node, nodes.raw) else "".join(map(words, node.children))


def passages(node: nodes.Node, section: str = "") -> Iterator[Passage]:
    """Yield each passage that is not folded."""
    if isinstance(node, _UNREAD):
        return
    if isinstance(node, nodes.math_block):
        for number in _TAG.findall(node.astext()):
            formula = _TAG.sub("", node.astext())
            yield anchor(number), rf"({number}) \({formula}\)", False
    elif isinstance(node, nodes.raw):
        html = re.sub("<sub>(.)</sub>", r"_\1", node.astext())
        soup = BeautifulSoup(html, "html.parser")
        for part in soup.select("figcaption, table"):
            yield section, part.get_text(" " if part.name == "table" else ""), False
    elif isinstance(node, nodes.row):
        section = [*node["ids"], section][0]
        yield section, " · ".join(filter(None, map(words, node.children))), False
    elif isinstance(node, nodes.TextElement):
        yield section, words(node), isinstance(node, nodes.FixedTextElement)
    else:
        if isinstance(node, nodes.section):
            section = node["ids"][0]
            yield section, node[0].astext(), None
        for child in node.children:
            yield from passages(child, section)


class Builder(StandaloneHTMLBuilder):
    def init(self) -> None:
        super().init()
        self.passages: dict[str, list[Passage]] = {}

    @property
    def rules(self) -> Rules:
        return rules(equations(self.app))

    def index_page(
        self, pagename: str, doctree: nodes.document, title: str
    ) -> None:
        found = [(a, " ".join(text.split()), c) for a, text, c in passages(doctree)]
        self.passages[pagename] = found
        shown = doctree.copy()
        for section in doctree.findall(nodes.section):
            heading = nodes.title("", section[0].astext())
            shown += nodes.section("", heading, ids=section["ids"])
        text = spelled(" ".join(text for _, text, _ in found), self.rules)
        shown += nodes.paragraph("", f"{text} {unaccented(text + shown.astext())}")
        super().index_page(pagename, shown, title)

    def dump_search_index(self) -> None:
        super().dump_search_index()
        script = f"const PASSAGES = {json.dumps(self.passages)}, RULES = {json.dumps(self.rules)};"
        Path(self.outdir, "_static/passages.js").write_text(
            script, encoding="ascii"
        )


def name_rows(app: Sphinx, tree: nodes.document) -> None:
    """Give each of the glossary's symbols an anchor, to which a hit can lead."""
    if app.env.docname == "book/glossary":
        for k, row in enumerate(tree.findall(nodes.row)):
            row["ids"].append(f"symbol-{k}")


def add_scripts(app: Sphinx, name: str, *_: Any) -> None:
    if name == "search":
        app.add_js_file("passages.js")
        app.add_js_file("search.js")


def setup(app: Sphinx) -> None:
    app.add_builder(Builder, override=True)
    app.connect("doctree-read", name_rows)
    app.connect("html-page-context", add_scripts)
