import shutil

import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from traitlets.config import Config

from support.shared import DATA


class Notebook:
    def __init__(self, shell):
        self.shell = shell
        self.variables = shell.user_ns

    def run(self, cell):
        """What the cell printed and displayed, with its `value` and `error`."""
        with capture_output() as captured:
            outcome = self.shell.run_cell(cell)
        captured.value, captured.error = outcome.result, outcome.error_in_exec or outcome.error_before_exec
        captured.shown = [output.data for output in captured.outputs if output.data]
        return captured


@pytest.fixture
def notebook(tmp_path, monkeypatch):
    """An IPython shell that has loaded library.xml."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(DATA / "library.xml", tmp_path)
    shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    shell.display_formatter.active_types = shell.display_formatter.format_types
    notebook = Notebook(shell)
    assert notebook.run("%load_ext twiglab\n%twig load library.xml").error is None
    yield notebook
    InteractiveShell.clear_instance()
