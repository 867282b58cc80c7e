"""Any cell of a chapter can be run again after any other, and give the same result."""

import ast
import symtable
from collections import Counter

import nbformat
import pytest

from tests.book.driving import ROOT

NOTEBOOKS = pytest.mark.parametrize("path", sorted(ROOT.glob("book/*.ipynb")), ids=lambda p: p.stem)
SCOPES = ast.FunctionDef, ast.ClassDef, ast.Lambda
COMPREHENSIONS = ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp


def outer_names(node):
    """Return the globals that a function, a class or a comprehension reads."""
    tables, names = [symtable.symtable(ast.unparse(node), "cell", "exec")], set()
    for table in tables:
        tables += table.get_children()
        names |= {
            s.get_name()
            for s in table.get_symbols()
            if s.is_referenced() and s.is_global() and not s.is_local()
        }
    return names


def events(node):
    """Yield (whether it is bound, name) for each use of a global, in the order of execution."""
    if isinstance(node, ast.Name):
        yield isinstance(node.ctx, ast.Store), node.id
    elif isinstance(node, ast.alias):
        yield True, node.asname or node.name
    elif isinstance(node, ast.FunctionDef | ast.ClassDef):
        yield True, node.name
    elif isinstance(node, SCOPES + COMPREHENSIONS):
        yield from ((False, name) for name in outer_names(node))
    else:
        parts = list(ast.iter_child_nodes(node))
        if isinstance(node, ast.AugAssign):
            yield from ((False, name) for _, name in events(node.target))
        if isinstance(node, ast.Assign | ast.NamedExpr):
            parts.reverse()
        for part in parts:
            yield from events(part)


def bound(source):
    return {name for binds, name in events(ast.parse(source)) if binds}


def needed(source):
    """Return the names whose value the cell takes from another cell."""
    tree, mine, names = ast.parse(source), set(), set()
    for binds, name in events(tree):
        (mine if binds or name in mine else names).add(name)
    inside = (outer_names(node) for node in tree.body if isinstance(node, SCOPES))
    return names | (set().union(*inside) - mine)


def hazards(sources):
    """Return the names that several cells bind, although a cell relies on one of their values."""
    relied_on = set().union(*map(needed, sources))
    functions = [n for s in sources for n in ast.parse(s).body if isinstance(n, SCOPES)]
    for _ in functions:  # a function reads its globals whenever another cell calls it
        relied_on.update(*(outer_names(f) for f in functions if f.name in relied_on))
    counts = Counter(name for source in sources for name in bound(source))
    return sorted(name for name in relied_on if counts[name] > 1)


def code(path):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


@NOTEBOOKS
def test_no_cell_overwrites_what_another_relies_on(path):
    sources = [cell.source for cell in code(path)]
    if "parameters" in code(path)[0].metadata.get("tags", ()):
        sources[:2] = ["\n".join(sources[:2])]  # the second cell may amend an unusable setting
    assert hazards(sources) == []


@NOTEBOOKS
def test_no_solution_binds_a_name_of_its_chapter(path):
    names = {True: set(), False: set()}
    for cell in code(path):
        names["hide-cell" in cell.metadata.get("tags", ())] |= bound(cell.source)
    assert names[True] & names[False] == set()


@pytest.mark.parametrize(
    ("sources", "names"),
    [
        (["a = 1", "print(a)", "a = 2"], ["a"]),
        (["a = 1", "a = a + 1"], ["a"]),
        (["a = 1", "a += 1"], ["a"]),
        (["a = 1\ndef f(): return a", "f()", "for a in []: pass"], ["a"]),
        (["a = 1\nprint(a)", "for a in []: print(a)", "[a for a in []]"], []),
        (["a = 1", "def f(a): return a\nf(2)", "print(a)"], []),
    ],
)
def test_a_hazard_is_told_from_a_name_that_is_merely_reused(sources, names):
    assert hazards(sources) == names
