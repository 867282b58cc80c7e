"""The package as others get it: its layers, its wheel, and the README's example."""

import ast
import os
import re
import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "src/coarsestep"
README = (ROOT / "README.md").read_text(encoding="utf-8")
LAYERS = ["_moved", "checks", "errors", "origins", "overrides", "parallel", "lattices"]
LAYERS += ["solvers", "fronts", "coarse", "pade", "projective", "plotting", "book"]
SOLVERS = "|".join(path.stem for path in SOURCE.glob("solvers/*.py"))  # those above its folders
APART = {"solvers": "lattices", "fronts": "solvers"}


def imported(path):
    """Yield the path within the package of all that a file imports from it, however spelled."""
    folders = path.relative_to(SOURCE.parent).parts[:-1]
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            level, module = getattr(node, "level", 0), getattr(node, "module", None) or ""
            base = folders[: len(folders) + 1 - level] if level else ()
            for alias in node.names:
                package, *inside = filter(None, [*base, *f"{module}.{alias.name}".split(".")])
                if package == "coarsestep":
                    yield inside or ["itself"]


def test_imports_point_one_way():
    for path in set(SOURCE.rglob("*.py")) - {SOURCE / "__init__.py"}:
        layer = path.relative_to(SOURCE).with_suffix("").parts[0]
        allowed = set(LAYERS[: LAYERS.index(layer) + 1]) - {APART.get(layer)}
        assert {inside[0] for inside in imported(path)} <= allowed, path


@pytest.mark.parametrize(
    "part, barred",
    [
        ("solvers/method", f"safeguards|bifurcations|{SOLVERS}"),
        ("solvers/bifurcations", f"safeguards|{SOLVERS}"),
        ("solvers/safeguards", f"bifurcations|{SOLVERS}"),
        ("coarse/paper", "circle"),
        ("coarse/circle", "paper"),
        ("lattices/functions", "base|custom_base|custom|nagumo"),
    ],
)
def test_a_part_does_not_reach_into_its_neighbours(part, barred):
    reached = {"/".join(name[:2]) for f in (SOURCE / part).glob("*.py") for name in imported(f)}
    assert reached and not reached & {f"{part.split('/')[0]}/{name}" for name in barred.split("|")}


def test_only_the_method_sets_the_fields_of_a_path_or_a_point():
    for path in set((SOURCE / "solvers").rglob("*.py")) - set(SOURCE.glob("solvers/method/*")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Attribute | ast.Subscript) and isinstance(node.ctx, ast.Store):
                owners = set(re.findall(r"\w+", ast.unparse(node.value)))
                assert not owners & {"path", "corrector", "trail", "arc", "point", "here"}, path
                assert getattr(node, "attr", "") != "unstable", path


def run(*command, **options):
    done = subprocess.run(
        command, capture_output=True, encoding="utf-8", errors="replace", **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_imports_of_released_notebooks_reach_the_books_helpers():
    script = """
import sys
import coarsestep
assert not {"matplotlib", "IPython", "coarsestep.book"} & set(sys.modules)

from coarsestep.explorers.live import Live
from coarsestep import explorers, figures, findings, studies
from coarsestep.scorecard import Scorecard, size
from coarsestep.parallel.memo import Remembered
import coarsestep.figures

for helper in (explorers, figures, findings, studies, coarsestep.figures):
    assert sys.modules[helper.__name__] is helper
    print(helper.__name__)
print(Live.__module__, Scorecard.__module__, Remembered.__module__)
"""
    names = run(sys.executable, "-c", script).split()
    assert len(names) == 8 and all(name.startswith("coarsestep.book.") for name in names)


def test_installs_with_its_core_dependencies_alone(tmp_path):
    clone = tmp_path / "clone"
    shutil.copytree(ROOT / "src", clone / "src", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, clone)
    run(sys.executable, "-m", "build", "--outdir", tmp_path, clone)
    (wheel,) = tmp_path.glob("*.whl")
    assets = ["py.typed", *(f"book/explorers/assets/{n}" for n in ("explorer.js", "uplot/LICENSE"))]
    assert {f"coarsestep/{name}" for name in assets} <= set(zipfile.ZipFile(wheel).namelist())

    if not shutil.which("git"):
        pytest.skip("installing from a git URL needs git")
    for words in (
        "init",
        "add .",
        "-c user.name=test -c user.email=test@example.org commit -m test",
    ):
        run("git", *words.split(), cwd=clone)
    venv.create(tmp_path / "env", with_pip=True)
    python = tmp_path / "env" / ("Scripts/python" if os.name == "nt" else "bin/python")
    example, printed = re.search(r"```python\n(.*?)```.*?```text\n(.*?)```", README, re.S).groups()
    (tmp_path / "example.py").write_text(example, encoding="utf-8")
    for source in (wheel, f"git+{clone.as_uri()}"):
        run(python, "-m", "pip", "install", "--no-compile", source)
        assert run(python, "example.py", cwd=tmp_path) == printed
        assert "matplotlib" not in run(python, "-m", "pip", "list")
        run(python, "-m", "pip", "uninstall", "--yes", "coarsestep")


def test_runs_where_no_compile_cache_can_be_written(tmp_path):
    """Permissions do not bind root, so a file stands where each cache folder would go."""
    shutil.copytree(SOURCE, tmp_path / "coarsestep", ignore=shutil.ignore_patterns("__pycache__"))
    blocked = tmp_path / "coarsestep/lattices/__pycache__"
    blocked.touch()
    settings = os.environ | dict.fromkeys(
        ["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked)
    )
    script = (
        "import coarsestep as cs; print(cs.__file__, cs.Nagumo(2).evolve([1] * 64, 1).round(9)[0])"
    )
    printed = run(sys.executable, "-c", script, cwd=tmp_path, env=settings)
    assert str(tmp_path) in printed and printed.endswith(" 1.0\n")
    assert not list(tmp_path.rglob("*.nbi"))
