"""A chapter in a live kernel, interrupted as a student does it, and run again."""

import os
import re

import nbformat
import pytest
from jupyter_client.manager import start_new_kernel

from tests.book.driving import PATIENCE, ROOT


@pytest.fixture
def kernel(tmp_path):
    variables = os.environ | {"COARSESTEP_MEMO": str(tmp_path), "TQDM_MININTERVAL": "0"}
    variables.pop("TQDM_DISABLE", None)
    manager, client = start_new_kernel(cwd=ROOT / "book", env=variables)
    yield manager, client
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def run_all(kernel, cells, interrupt_at=None):
    """Queue every cell, as Run All does. Return their fates, and all that they said."""
    manager, client = kernel
    *_, last = (client.execute(cell.source) for cell in cells)
    said = ""
    while True:
        message = client.get_iopub_msg(timeout=PATIENCE)
        content = message["content"]
        if content.get("name") != "stderr":
            said += content.get("text") or content.get("data", {}).get("text/markdown", "")
        elif interrupt_at and re.search(interrupt_at, content["text"]):
            manager.interrupt_kernel()
            interrupt_at = None
        if content.get("execution_state") == "idle" and message["parent_header"]["msg_id"] == last:
            break
    replies = [client.get_shell_msg(timeout=PATIENCE)["content"] for _ in cells]
    return [reply.get("ename", reply["status"]) for reply in replies], said


@pytest.mark.parametrize(("name", "count"), [("diagram", 5), ("residual", 6), ("opening", 2)])
def test_an_interrupt_stops_the_run_and_the_next_run_is_right(kernel, name, count):
    """The first follows a branch itself, the second asks the store for one, the last does both."""
    notebook = nbformat.read(ROOT / f"book/{name}.ipynb", 4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    cells = [cell for cell in cells[: count + 1] if not cell.source.startswith("explorers.")]
    fates, said = run_all(kernel, cells, interrupt_at=r"branch: [1-9]\d* points")
    at = fates.index("KeyboardInterrupt")
    assert set(fates[:at]) == {"ok"} and set(fates[at + 1 :]) <= {"aborted"}
    assert "folds" not in said

    fates, said = run_all(kernel, cells)
    outputs = [output for cell in cells for output in cell.outputs]
    assert set(fates) == {"ok"}
    assert said == "".join(o.get("text") or o.data.get("text/markdown", "") for o in outputs)


@pytest.mark.parametrize("path", sorted(ROOT.glob("book/*.ipynb")), ids=lambda p: p.stem)
def test_a_chapter_that_follows_a_branch_asks_to_be_stopped(path):
    code = "".join(c.source for c in nbformat.read(path, 4).cells if c.cell_type == "code")
    assert "stop_at_interrupts()" in code or not re.search(r"(coarse|continue)_branch\(", code)
