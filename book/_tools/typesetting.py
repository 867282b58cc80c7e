"""A Sphinx extension that mends what Sphinx and MathJax would set badly."""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

_PUNCTUATION = re.compile(r"[.,;:?!)]+")
_CAPTION = re.compile("<figcaption>.*?</figcaption>")


def keep_punctuation(app: Sphinx, tree: nodes.document, _: str) -> None:
    """A browser may break a line after a formula, and begin the next with a full stop."""
    for formula in list(tree.findall(nodes.math)):
        line = formula.parent
        at = line.index(formula)
        after = line[at + 1] if at + 1 < len(line) else None
        if isinstance(after, nodes.Text) and (marks := _PUNCTUATION.match(after)):
            both = nodes.inline("", "", classes=["cs-unbroken"])
            line[at : at + 2] = [both, nodes.Text(after[marks.end() :])]
            both += [formula, nodes.Text(marks[0])]


def keep_equations(app: Sphinx, tree: nodes.document, _: str) -> None:
    """Keep a plain "T = 32" on one line, in paragraphs and in captions."""

    def joined(text: str) -> str:
        return text.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")

    for text in list(tree.findall(nodes.Text)):
        if isinstance(text.parent, nodes.paragraph | nodes.strong):
            text.parent.replace(text, nodes.Text(joined(text)))
        elif isinstance(text.parent, nodes.raw):
            html = _CAPTION.sub(lambda caption: joined(caption[0]), text)
            text.parent.replace(text, nodes.Text(html))


def one_signature(app: Sphinx, tree: nodes.document, _: str) -> None:
    """autodoc repeats the signature of a `singledispatch` function for each type."""
    for entry in tree.findall(addnodes.desc):
        first, *others = (
            n for n in entry if isinstance(n, addnodes.desc_signature)
        )
        for other in others:
            if other.astext() == first.astext():
                entry.remove(other)


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", keep_punctuation)
    app.connect("doctree-resolved", keep_equations)
    app.connect("doctree-resolved", one_signature)
