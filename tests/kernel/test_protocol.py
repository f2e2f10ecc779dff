"""The messaging spec, through jupyter_kernel_test."""

import time
from typing import ClassVar

import jupyter_kernel_test
import pytest
from jupyter_client.manager import start_new_kernel

from support.shared import DATA

LOAD = f"%twig load '{DATA / 'library.xml'}'"


class TestMessages(jupyter_kernel_test.KernelTests):
    kernel_name = language_name = "twiglab"
    file_extension = ".twig"
    code_hello_world = "%%python\nprint('hello, world')"
    code_stderr = f"{LOAD}\n//bok"
    code_generate_error = "query /a/["
    completion_samples: ClassVar = [{"text": "query /a->$a whe", "matches": {"where"}}]
    complete_code_samples: ClassVar = ["/a/b->$b", "{ //a }", "%twig docs", "%%python\n1", "# a note"]
    incomplete_code_samples: ClassVar = ["query /a/[b->$b,", "{ //a {", '/a/b = "x', "%%xtree", "%%python\nif 1:"]
    invalid_code_samples: ClassVar = ["query /a/]"]
    code_execute_result: ClassVar = [{"code": "%%python\n6 * 7", "result": "42"}]
    code_display_data: ClassVar = [{"code": "%%xtree --show table\nconstruct /a", "mime": "text/html"}]
    code_history_pattern = "%%python*6*"
    supported_history_operations = ("tail", "range", "search")
    code_inspect_sample = "query"
    code_page_something = "%%python\nprint?"
    code_clear_output = "%%python\nfrom IPython.display import clear_output; clear_output()"


class Kernel:
    def __init__(self, name):
        self.manager, self.client = start_new_kernel(kernel_name=name)

    def run(self, code):
        """The text of all that a cell shows."""
        shown = []

        def collect(message):
            content = message["content"]
            shown.extend(
                [content.get("text", ""), content.get("data", {}).get("text/plain", ""), *content.get("traceback", [])]
            )

        self.client.execute_interactive(code, output_hook=collect, timeout=60)
        return "\n".join(filter(None, shown))


@pytest.fixture
def start(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    kernels = []
    yield lambda name: kernels.append(Kernel(name)) or kernels[-1]
    for kernel in kernels:
        kernel.client.stop_channels()
        kernel.manager.shutdown_kernel(now=True)


def test_plain_cells_magics_and_python_share_a_session(start):
    kernel = start("twiglab")
    assert "Rivers" in kernel.run(f"{LOAD}\n//book/title->$t")
    assert "Cleo" in kernel.run("{ //loan { $r=/reader } }")
    assert kernel.run("%%python\nprint(len(_))").strip() == "3"
    kernel.run("%%xtree -q -o df\n//loan/@days->$days")
    assert "24" in kernel.run("%%python\n%time total = df.days.sum()\nprint(total)")
    assert "start the cell with %%python" in kernel.run("import pandas as pd")
    assert "line 2, column 4" in kernel.run("%twig docs\n/a/]")
    assert kernel.run("%twig docs\n(: only a comment :)") == kernel.run("%twig docs")
    kernel.run("%twig lang xtpl")
    assert "XTPLSyntaxError" in kernel.run("//title->$t")


@pytest.mark.parametrize(("name", "magic"), [("twiglab", ""), ("python3", "%%xtree\n")])
def test_tab_and_shift_tab(start, name, magic):
    kernel = start(name)
    kernel.run(f"%load_ext twiglab\n{LOAD}")
    code = f"{magic}//loan/[@days->$d, re"
    reply = kernel.client.complete(code, reply=True)["content"]
    assert (reply["matches"], reply["cursor_start"]) == (["reader"], len(code) - 2)
    assert kernel.client.complete(f"{magic}//loan/pri", reply=True)["content"]["matches"] == []
    assert "'Cleo'" in kernel.client.inspect(code + "ader", reply=True)["content"]["data"]["text/plain"]
    assert (
        "print" in kernel.client.complete("%%python\nprin" if not magic else "prin", reply=True)["content"]["matches"]
    )


@pytest.mark.parametrize(("name", "magic"), [("twiglab", ""), ("python3", "%%xtree\n")])
def test_a_silent_request_runs_and_shows_nothing(start, name, magic):
    kernel, python = start(name), "" if magic else "%%python\n"
    kernel.run(f"{python}%load_ext twiglab\nimport twiglab.progress\ntwiglab.progress.DELAY = 0")

    def silently(code):
        messages = []
        reply = kernel.client.execute_interactive(code, silent=True, output_hook=messages.append, timeout=60)
        assert {message["msg_type"] for message in messages} == {"status"}
        return reply["content"]

    for code in (LOAD, "%twig outline", "%twig tables", f"{magic}//bok", "%%xtree -o df\n//title->$t"):
        assert silently(code)["status"] == "ok"
    assert "XTreeSyntaxError" in silently(f"{magic}query /a/]")["traceback"][0]
    assert silently(f"{python}x = eval(get_ipython().transform_cell('6 * 7'))")["status"] == "ok"
    assert kernel.run(f"{python}print(len(df), x)").strip() == "3 42"
    assert "Rivers" in kernel.run(f"{magic}//title")
    assert "XTreeSyntaxError" in kernel.run("%%xtree\n/a/]")
    time.sleep(0.3)  # requests that follow an error at once are aborted with it
    kernel.run("%twig suggest book")
    assert silently("%twig suggest loan")["payload"] == []


ENDLESS_FILE = """%%python
import itertools, types
chunks = itertools.chain([b"", b"<r>"], itertools.repeat(b" " * 100))
endless = types.SimpleNamespace(read=lambda size: next(chunks))
"""
ENDLESS_QUERY = "construct /t/n/@i->0\nquery /t//n->$n/[@i->$i, not(n)] construct $n/n/@i->$i + 1"


@pytest.mark.parametrize("cell", ["%twig load endless", ENDLESS_QUERY])
def test_an_interrupt_keeps_the_documents_and_a_restart_forgets_them(start, cell):
    kernel = start("twiglab")
    kernel.run(LOAD)
    kernel.run(ENDLESS_FILE)
    kernel.client.execute(cell)
    time.sleep(1.5)
    kernel.manager.interrupt_kernel()
    reply = kernel.client.get_shell_msg(timeout=20)["content"]
    assert (reply["ename"], reply["traceback"]) == (
        "KeyboardInterrupt",
        ["Interrupted. The loaded documents are kept."],
    )
    time.sleep(0.3)  # requests that follow an error at once are aborted with it
    assert "Rivers" in kernel.run("//title")
    kernel.manager.restart_kernel(now=True)
    kernel.client.wait_for_ready(timeout=60)
    assert "No document is loaded" in kernel.run("%twig docs")
