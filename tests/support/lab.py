"""Real JupyterLab on loopback, in Chromium. Set SCREENSHOTS to a folder to keep pictures of it."""

import json
import os
import secrets
import socket
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

from support.browser import chromium

SETTINGS = {"@jupyterlab/apputils-extension/notification": {"fetchNews": "false"}}


class Lab:
    def __init__(self, folder, address, browser):
        self.folder, self.address, self.browser = folder, address, browser

    def open(self, name, kernel, cells):
        spec = {"kernelspec": {"name": kernel, "display_name": kernel, "language": kernel}}
        nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=spec), self.folder / name)
        page = self.browser.new_page(viewport={"width": 1000, "height": 860})
        page.set_default_timeout(30_000)
        page.goto(self.address.format(f"workspaces/{Path(name).stem}/tree/{name}"))
        page.get_by_text("| Idle").wait_for()
        page.evaluate("jupyterapp.commands.execute('application:toggle-left-area')")
        return page


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder, home, token = tmp_path_factory.mktemp("notebooks"), tmp_path_factory.mktemp("jupyter"), secrets.token_hex()
    for plugin, values in SETTINGS.items():
        (home / plugin).parent.mkdir(parents=True)
        (home / f"{plugin}.jupyterlab-settings").write_text(json.dumps(values))
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    places = ("JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR", "JUPYTER_DATA_DIR", "JUPYTER_CONFIG_DIR")
    flags = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}", f"--IdentityProvider.token={token}"]
    flags += ["--expose-app-in-browser", "--LabApp.extension_manager=readonly", "--LabApp.news_url="]
    flags += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    environment = os.environ | dict.fromkeys(places, str(home))
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *flags], cwd=folder, env=environment, stderr=subprocess.DEVNULL
    )
    try:
        for _ in range(300):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.2)
        with chromium() as browser:
            expect.set_options(timeout=30_000)
            yield Lab(folder, f"http://127.0.0.1:{port}/lab/{{}}?token={token}", browser)
    finally:
        server.terminate()
        server.wait()


def screenshot(page, name):
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png")
