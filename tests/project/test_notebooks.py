import shutil

import nbformat
import pytest
from nbclient import NotebookClient

from support.shared import PROJECT

EXAMPLES = PROJECT / "example_notebooks"


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.ipynb")))
def test_an_example_runs_and_draws(name, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    notebook = nbformat.read(tmp_path / name, as_version=4)
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert all(output.text.startswith("Warning: ") for output in outputs if output.get("name") == "stderr")
