"""The kernel under other people's tools."""

import json
import shutil
import sys
from importlib.resources import files

import nbformat
import papermill
from nbconvert import HTMLExporter

from support.shared import DATA
from twiglab.cli import main
from twiglab_kernel.extension import install_extension

EXTENSION = files("twiglab_kernel") / "labextension"


def test_papermill_passes_parameters_and_nbconvert_exports(tmp_path):
    cells = [f"%twig load '{DATA / 'library.xml'}'", "%%xtree -p year\nquery //book/[@year = $year, title->$t]"]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    nbformat.write(notebook, tmp_path / "in.ipynb")
    done = papermill.execute_notebook(
        tmp_path / "in.ipynb", None, {"year": 1998}, kernel_name="twiglab", language="python", progress_bar=False
    )
    html = HTMLExporter().from_notebook_node(done)[0]
    assert "Rivers" in html
    assert "Lichens" not in html
    assert '<span class="k">query</span>' in html
    assert "data:image/svg+xml;base64" in html


def test_install_kernel_records_this_interpreter_and_brings_the_colours(tmp_path):
    assert main(["install-kernel", "--prefix", str(tmp_path)]) == 0
    jupyter = tmp_path / "share" / "jupyter"
    assert json.loads((jupyter / "kernels/twiglab/kernel.json").read_text())["argv"][0] == sys.executable
    assert loaded_script(jupyter).read_bytes() == (EXTENSION / "static/remoteEntry.js").read_bytes()


def loaded_script(jupyter):
    folder = jupyter / "labextensions/twiglab"
    return folder / json.loads((folder / "package.json").read_text())["jupyterlab"]["_build"]["load"]


def test_the_extensions_script_has_a_new_name_whenever_it_changes(tmp_path):
    source, names = shutil.copytree(EXTENSION, tmp_path / "source"), []
    for content in ("// one", "// two", "// one"):
        (source / "static/remoteEntry.js").write_text(content)
        install_extension(tmp_path, source)
        script = loaded_script(tmp_path)
        assert script.read_text() == content
        assert list(script.parent.iterdir()) == [script]
        names.append(script.name)
    assert names[0] == names[2] != names[1]
