"""What a kernel learns from JupyterLab about the cell that it runs, and what it mends there.

JupyterLab opens a cell's output whenever it runs the cell, whatever the notebook says. So the
output of a cell tagged ``hide-cell`` is caught, and sent inside a box that the reader must open.

JupyterLab also leaves a pink strip where a progress bar has erased itself from standard error.
So bars are moved to an output that can be emptied.
"""

import base64
import contextlib
import re
import sys
import uuid
from collections.abc import Iterator
from typing import Any, TextIO

from IPython.core.getipython import get_ipython
from IPython.display import display
from IPython.utils.capture import capture_output

from ..solvers.options import RAISING


def stop_at_interrupts() -> None:
    """Let an interrupt stop the cell from now on, where a branch would return what it has so far.

    A chapter asks for this, since its later cells would describe that part as the whole.
    """
    RAISING.append("chapter")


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


class _Bars:
    """Standard error, but for the lines that a bar rewrites. A cell shows those in one output."""

    _CURSOR = re.compile(r"\n*|(\x1b\[A)*")  # a bar within another's steps down, and up again

    def __init__(self, stream: TextIO, publisher: Any) -> None:
        self._stream, self._publisher = stream, publisher
        self._run, self._output, self._row, self._midline = "", "", 0, False
        self._lines: dict[int, str] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        message = request()
        if not message.get("metadata", {}).get("cellId"):  # a build, nbval, or a slider
            return self._stream.write(text)
        if (run := message["header"]["msg_id"]) != self._run:
            self._run, self._output, self._row, self._midline, self._lines = run, "", 0, False, {}
        if text.startswith("\r") and "\n" not in text:
            if text != "\r":
                self._lines[self._row] = text.strip()
                self._draw()
        elif self._CURSOR.fullmatch(text) and not self._midline:
            self._row += text.count("\n") - text.count("A")
        elif text:
            self._midline = not text.endswith("\n")
            self._stream.write(text)
        return len(text)

    def _draw(self) -> None:
        lines = "\n".join(line for _, line in sorted(self._lines.items()) if line)
        update, self._output = bool(self._output), self._output or uuid.uuid4().hex
        transient = {"display_id": self._output}
        self._publisher.publish({"text/plain": lines}, transient=transient, update=update)


if (_shell := get_ipython()) and hasattr(_shell, "kernel"):
    sys.stderr = _Bars(sys.stderr, _shell.display_pub)
