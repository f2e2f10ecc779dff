"""Prints the interface and the answers of the Twiglab that is on the path: `observe.py PROJECT CELLS.json`.

It is a process of its own, because it starts a shell and its cells write files. Run it in an empty folder.
"""

import contextlib
import io
import json
import sys
from pathlib import Path

import pandas as pd
from interface import ERRORS, describe
from IPython import InteractiveShell

import twiglab


def plain(value):
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if not pd.api.types.is_scalar(value):
        return [plain(item) for item in value]
    if pd.isna(value):
        return None
    value = value.item() if hasattr(value, "item") else value
    return value if isinstance(value, str | int | float) else str(value)


def table(frame):
    """Text has the dtype `str` in pandas 3, and `object` before."""
    dtypes = [f"{name}: {'object' if str(dtype) == 'str' else dtype}" for name, dtype in frame.dtypes.items()]
    return {
        "columns": dtypes,
        "rows": [json.dumps(plain(row), ensure_ascii=False) for row in frame.itertuples(index=False)],
    }


def failure(error):
    """The nearest class that a user can catch."""
    return {
        "error": next(
            kind.__name__ for kind in type(error).__mro__ if kind.__name__ in ERRORS or kind.__module__ == "builtins"
        )
    }


def attempt(call):
    try:
        return call()
    except twiglab.TwiglabError as error:
        return failure(error)


def answer(value):
    if isinstance(value, twiglab.Result):
        return {"table": attempt(lambda: table(value.to_pandas())), "xml": attempt(value.to_xml)}
    if isinstance(value, pd.DataFrame):
        return {"table": table(value)}
    if hasattr(value, "passed"):
        return {"passed": value.passed}
    return {"value": value} if isinstance(value, str | int | float) else {}


def run_page(shell, cells):
    shell.run_line_magic("twig", "reset")
    shell.user_ns["twiglab"] = twiglab
    outcomes = (shell.run_cell(cell) for cell in cells)
    return [
        answer(outcome.result) if outcome.success else failure(outcome.error_before_exec or outcome.error_in_exec)
        for outcome in outcomes
    ]


if __name__ == "__main__":
    pages = json.loads(Path(sys.argv[2]).read_text("utf-8"))
    with contextlib.redirect_stdout(io.StringIO()):
        shell = InteractiveShell.instance()
        shell.display_formatter.active_types = ["text/plain"]
        shell.run_line_magic("load_ext", "twiglab")
        interface = describe(Path(sys.argv[1]), shell)
        answers = {page: run_page(shell, [step["cell"] for step in steps]) for page, steps in pages.items()}
    print(json.dumps({"code": twiglab.__file__, "interface": interface, "answers": answers}))
