"""Start Chromium and JupyterLab, for the browser tests and the sliders' benchmark."""

import contextlib
import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import nbformat
from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
# Seconds that any wait may take. It only ends a hang: a chapter that loads in 3 s can
# take over 30 beside the other tests, so Playwright's own limits would time the machine.
PATIENCE = 180


def find_chromium():
    chosen = os.environ.get("COARSESTEP_CHROMIUM")
    names = [chosen] if chosen else ["chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


def launch(playwright):
    expect.set_options(timeout=1000 * PATIENCE)
    return playwright.chromium.launch(executable_path=find_chromium())


def open_tab(browser, **options):
    page = browser.new_page(**options)
    page.set_default_timeout(1000 * PATIENCE)
    return page


@contextlib.contextmanager
def jupyterlab(folder):
    """Serve `folder` on loopback, with settings of its own. Yield the address and the token."""
    token, runtime = secrets.token_hex(), folder / ".runtime"
    private = ["JUPYTER_CONFIG_DIR", "JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR"]
    settings = {name: str(folder / ".settings") for name in private}
    settings |= {"JUPYTER_RUNTIME_DIR": str(runtime), "JUPYTER_TOKEN": token}
    options = [
        "--ip=127.0.0.1",
        "--no-browser",
        "--allow-root",
        "--expose-app-in-browser",
        f"--LabApp.app_settings_dir={ROOT / 'book/_tools/lab'}",  # as `make lab` does
        "--LabApp.news_url=",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    command = [sys.executable, "-m", "jupyterlab", *options]
    with (folder / ".log").open("wb") as log:
        server = subprocess.Popen(command, cwd=folder, env=os.environ | settings, stderr=log)
    try:
        deadline = time.monotonic() + PATIENCE
        while not (found := [f for f in runtime.glob("jpserver-*.json") if f.stat().st_size]):
            if server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError((folder / ".log").read_text(errors="replace"))
            time.sleep(0.2)
        yield json.loads(found[0].read_text())["url"], token
    finally:
        server.terminate()
        server.wait(PATIENCE)


def run_notebook(browser, address, folder, source):
    """Open a chapter, or a notebook of one cell, and run it. Return the page with its sliders."""
    if isinstance(source, Path):
        notebook = nbformat.read(source, 4)
    else:
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, folder / "chapter.ipynb")
    page = open_tab(browser, viewport={"width": 1280, "height": 1400})
    page.goto("{}lab/tree/chapter.ipynb?token={}".format(*address))
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    page.evaluate("jupyterapp.shell.currentWidget.content.scrollToItem(0)")
    page.wait_for_selector(".cs-readout")
    return page


def retype(page, label, text):
    """Click a field, select what it holds, and type over that. `fill` would send no key."""
    page.get_by_label(label).click()
    page.keyboard.press("ControlOrMeta+A")
    page.keyboard.press("Backspace")
    page.keyboard.type(text)


def ask_kernel(page, expression):
    """Return the text of a Python expression, evaluated in the open notebook's kernel."""
    return page.evaluate(
        """async (value) => {
          const kernel = jupyterapp.shell.currentWidget.sessionContext.session.kernel;
          const reply = await kernel.requestExecute({ code: "", user_expressions: { value } }).done;
          return reply.content.user_expressions.value.data["text/plain"];
        }""",
        expression,
    )
