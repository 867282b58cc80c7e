"""The form in which a notebook is committed: its text, small pictures, and folds from its tags."""

import base64
import io
from pathlib import Path

import kernels
import nbformat
import numpy as np
from nbformat import NotebookNode
from PIL import Image
from scipy.ndimage import gaussian_filter

KEPT = ("text/plain", "text/markdown", "image/png")
COLOURS = 256  # a third of the bytes of full colour, and the eye sees no change
BLUR = 2  # pixels, over which another machine's antialiasing cancels
UNSEEN = 24  # of 255, after the blur. One changed digit of a label gives about 50.
PROMPTS = {
    "code_prompt_show": "Show the solution",
    "code_prompt_hide": "Hide the solution",
}


def opened(picture: str) -> Image.Image:
    return Image.open(io.BytesIO(base64.b64decode(picture))).convert("RGB")


def packed(picture: str) -> str:
    small = opened(picture).quantize(COLOURS, Image.Quantize.MEDIANCUT)
    buffer = io.BytesIO()
    small.save(buffer, format="png", optimize=True)
    return base64.b64encode(buffer.getvalue()).decode()


def alike(one: str, other: str) -> bool:
    """Whether two pictures differ by no more than two machines' renderings do."""
    a, b = opened(one), opened(other)
    if a.size != b.size:
        return False
    change = np.asarray(a, np.float32) - np.asarray(b)
    return bool(abs(gaussian_filter(change, (BLUR, BLUR, 0))).max() < UNSEEN)


def pictures(notebook: NotebookNode) -> list[str]:
    outputs = (
        output for cell in notebook.cells for output in cell.get("outputs", [])
    )
    return [
        o.data["image/png"] for o in outputs if "image/png" in o.get("data", {})
    ]


def stored(outputs: list[NotebookNode], earlier: list[str]) -> list[NotebookNode]:
    """Drop HTML, widgets and progress bars. Keep a picture's `earlier` bytes if it is alike."""
    kept: list[NotebookNode] = []
    for output in outputs:
        if output.get("name") == "stdout":
            if kept and "text" in kept[-1]:
                kept[-1].text += output.text
            else:
                kept.append(output)
        elif data := {k: v for k, v in output.get("data", {}).items() if k in KEPT}:
            if "image/png" in data:
                new = packed(data["image/png"])
                data["image/png"] = next((p for p in earlier if alike(p, new)), new)
            output["data"] = nbformat.from_dict(data)
            kept.append(output)
    return kept


def folds(cell: NotebookNode) -> dict[str, object]:
    """Return a cell's metadata, with what JupyterLab hides made to follow from its tags."""
    tags = cell.metadata.get("tags", [])
    metadata: dict[str, object] = {"tags": tags} if tags else {}
    if "hide-cell" in tags:
        metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": True}
        metadata["mystnb"] = cell.metadata.get("mystnb", PROMPTS)
    elif "hide-input" in tags:
        metadata["jupyter"] = {"source_hidden": True}
        if "mystnb" in cell.metadata:  # its own words for "Show the code"
            metadata["mystnb"] = cell.metadata.mystnb
    return metadata


def write(notebook: NotebookNode, before: NotebookNode, path: Path) -> None:
    """Store a notebook that has just run, and that held `before` until then."""
    notebook.metadata = nbformat.from_dict(kernels.METADATA)
    earlier = pictures(before)
    for cell in notebook.cells:
        cell.metadata = nbformat.from_dict(folds(cell))
        if cell.cell_type == "code":
            cell.outputs = stored(cell.outputs, earlier)
    nbformat.write(notebook, path)
