"""Runs the example notebooks. As a script, it stores their new outputs: `make notebooks`."""

import base64
import io
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

from support.shared import PROJECT

EXAMPLES = PROJECT / "example_notebooks"
NOTEBOOKS = sorted(path for path in EXAMPLES.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts)


def executed(path):
    """Run in an empty folder, since a notebook must work wherever it is copied to."""
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        resources = {"metadata": {"path": folder}}
        NotebookClient(notebook, timeout=120, resources=resources, record_timing=False, coalesce_streams=True).execute()
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if not _depends_on_the_machine(output)]
    return notebook


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def store(path):
    notebook = executed(path)
    notebook.metadata.language_info.pop("version", None)
    notebook.metadata.pop("widgets", None)  # an explorer needs its kernel, and shows its outline until it has one
    for output in outputs(notebook):
        if "image/png" in output.get("data", {}):
            output.data.pop("text/html", None)  # the same picture again, as SVG
            output.data["image/png"] = _with_fewer_colours(output.data["image/png"])
    nbformat.write(notebook, path)


def _depends_on_the_machine(output):
    """A progress bar shows only on a slow one, and matplotlib's note only on a new one."""
    is_progress_bar = output.output_type == "display_data" and not any(output.data.values())
    return is_progress_bar or "building the font cache" in output.get("text", "")


def _with_fewer_colours(png):
    image, smaller = Image.open(io.BytesIO(base64.b64decode(png))), io.BytesIO()
    image.convert("RGBA").quantize(128).save(smaller, "PNG", optimize=True)
    return base64.b64encode(smaller.getvalue()).decode()


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:] or NOTEBOOKS):
        store(path)
