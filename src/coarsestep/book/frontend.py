"""What a kernel learns from JupyterLab about the cell that it runs, and keeping solutions shut.

JupyterLab opens a cell's output whenever it runs the cell, whatever the notebook says. So the
output of a cell tagged ``hide-cell`` is caught, and sent inside a box that the reader must open.
"""

import base64
import contextlib
from collections.abc import Iterator
from typing import Any

from IPython.core.getipython import get_ipython
from IPython.display import display
from IPython.utils.capture import capture_output


def request() -> dict[str, Any]:
    """Return the message with which the front end ran this cell, if there is one."""
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel.get_parent() if kernel else {}


def _markdown(data: dict[str, Any]) -> str:
    if picture := data.get("image/png"):
        encoded = picture if isinstance(picture, str) else base64.b64encode(picture).decode()
        return f"![A figure](data:image/png;base64,{encoded})"
    return str(data.get("text/markdown") or f"```text\n{data.get('text/plain', '')}\n```")


@contextlib.contextmanager
def _boxed(prompt: str) -> Iterator[None]:
    """Catch all output but errors and warnings, and then show it behind `prompt`."""
    with capture_output(stderr=False) as caught:
        yield
    printed = [{"text/plain": caught.stdout.rstrip()}] if caught.stdout else []
    if parts := [*printed, *(output.data for output in caught.outputs)]:
        body = "\n\n".join(map(_markdown, parts))
        box = f"<details><summary>{prompt}</summary>\n\n{body}\n\n</details>"
        display({"text/markdown": box}, raw=True)


def keep_solutions_shut() -> None:
    """Box the output of hidden cells from now on. A build and nbval send no tags, so see no box."""
    running = contextlib.ExitStack()

    def before(_: Any) -> None:
        metadata = request().get("metadata", {})
        if "hide-cell" in metadata.get("tags", ()):
            prompt = metadata.get("mystnb", {}).get("code_prompt_show", "Show the solution")
            running.enter_context(_boxed(prompt))

    if shell := get_ipython():
        shell.events.register("pre_run_cell", before)
        shell.events.register("post_run_cell", lambda _: running.close())
