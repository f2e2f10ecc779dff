"""Installs the JupyterLab extension. setup.py runs this file too, so it imports nothing of Twiglab's."""

from __future__ import annotations

import hashlib
import json
from pathlib import Path

_SOURCE = Path(__file__).parent / "labextension"


def install_extension(jupyter: Path, source: Path = _SOURCE) -> list[Path]:
    """Write it under a folder such as share/jupyter, and return the files.

    JupyterLab lets browsers keep an extension's script for a year, so its name has a hash of its content.
    """
    package = json.loads((source / "package.json").read_text("utf-8"))
    build = package["jupyterlab"]["_build"]
    content = (source / build["load"]).read_bytes()
    build["load"] = f"static/remoteEntry.{hashlib.sha256(content).hexdigest()[:20]}.js"
    folder = jupyter / "labextensions" / package["name"]
    script, manifest = folder / build["load"], folder / "package.json"
    script.parent.mkdir(parents=True, exist_ok=True)
    script.write_bytes(content)
    manifest.write_text(json.dumps(package, indent=2) + "\n", "utf-8")
    for earlier in set(script.parent.glob("remoteEntry*.js")) - {script}:
        earlier.unlink()
    return [manifest, script]
