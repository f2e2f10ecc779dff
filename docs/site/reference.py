"""MkDocs hook: each name that the Python reference lists becomes its docstring.

The page holds a plain list, because JupyterLab and a repository's viewer would show mkdocstrings' directives as text.
"""

import json
import re

LISTED_NAME = re.compile(r"^- `(twiglab\.[\w.]+)`$", re.MULTILINE)


def on_page_markdown(markdown, page, **_):
    return LISTED_NAME.sub(_directive, markdown) if page.file.src_uri == "docs/reference.md" else markdown


def _directive(listed: re.Match) -> str:
    path = listed[1]
    options = {
        "show_root_full_path": path.count(".") == 1,  # where the others are defined is not public
        "show_bases": path.endswith(("Error", "Warning")),
        "show_attribute_values": path != "twiglab.RULES",
    }
    return f"::: {path}\n    options: {json.dumps(options)}\n"
