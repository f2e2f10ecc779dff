"""MkDocs hook: the site has the project's own layout, with the README as its home and the notebooks as pages.

So a relative link means the same on the site as in the repository, and MkDocs checks it.
"""

import json
import re
from html import escape
from pathlib import Path

from mkdocs.structure.files import File, Files

PROJECT = Path(__file__).parents[2]
OTHER_FILES = ["README.md", "example_notebooks/README.md", "docs/site/manual.css"]
STORED_RUN = '!!! note ""\n    This is a stored run of `{}`. To run it yourself, start `make lab`.'
FOLDER_LINK = re.compile(r"\]\(((?:\.\./)*\w+(?:/\w+)*)/?\)")
ANCHOR = re.compile(r"(\]\([^):#]*#)([^)]+)")
COLOURS = re.compile(r"\x1b\[[0-9;]*m")


class Notebook(File):
    def is_documentation_page(self) -> bool:
        return True

    @property
    def content_string(self) -> str:
        notebook = json.loads(Path(self.abs_src_path).read_text("utf-8"))
        language = "twiglab" if notebook["metadata"]["kernelspec"]["name"] == "twiglab" else "ipython"
        title, _, rest = "\n\n".join(_cell(cell, language) for cell in notebook["cells"]).partition("\n")
        # A solution repeats its lesson.
        settings = "---\nsearch: {exclude: true}\n---\n" if "/solutions/" in self.src_uri else ""
        return settings + "\n\n".join([title, STORED_RUN.format(self.src_uri), rest])


def on_config(config):
    config.nav = _expanded(config.nav, set())


def on_files(files, config):
    def at(path, kind=File):
        return kind(path, str(PROJECT), config.site_dir, config.use_directory_urls)

    of_theme = [file for file in files if file.src_dir != config.docs_dir]
    of_docs = [f"docs/{file.src_uri}" for file in files if file not in of_theme and file.inclusion.is_included()]
    notebooks = [at(path, Notebook) for path in _matching("example_notebooks/**/*.ipynb")]
    return Files([*of_theme, *map(at, of_docs + OTHER_FILES), *notebooks])


def on_page_markdown(markdown, page, **_):
    """A site has no page for a folder, so a link to a folder of notebooks leads to the first of them."""

    def to_first(link):
        notebooks = sorted((PROJECT / page.file.src_uri).parent.glob(f"{link[1]}/*.ipynb"))
        return f"]({link[1]}/{notebooks[0].name})" if notebooks else link[0]

    return FOLDER_LINK.sub(to_first, markdown)


def _expanded(entry, listed: set[str]):
    """The navigation, with each glob replaced by the files that are not listed before it."""
    if isinstance(entry, dict):
        return {title: _expanded(part, listed) for title, part in entry.items()}
    if isinstance(entry, str):
        listed.add(entry)
        return entry
    parts = []
    for part in entry:
        is_glob = isinstance(part, str) and "*" in part
        parts += [path for path in _matching(part) if path not in listed] if is_glob else [_expanded(part, listed)]
    return parts


def _matching(glob: str) -> list[str]:
    paths = (path.relative_to(PROJECT).as_posix() for path in PROJECT.glob(glob))
    return sorted(path for path in paths if "/." not in path)


def _cell(cell: dict, language: str) -> str:
    source = "".join(cell["source"])
    if cell["cell_type"] != "code":
        return ANCHOR.sub(lambda link: link[1] + link[2].lower(), source)  # JupyterLab's anchors keep their capitals
    return "\n\n".join([f"```{language}\n{source}\n```", *map(_output, cell["outputs"])])


def _output(output: dict) -> str:
    data = output.get("data", {})
    if "text/html" in data:
        return f'<div class="output" data-search-exclude>{"".join(data["text/html"])}</div>'
    if "image/png" in data:
        picture = "".join(data["image/png"]).strip()
        return f'<div class="output"><img alt="The cell\'s picture" src="data:image/png;base64,{picture}"></div>'
    text = "".join(data.get("text/plain") or output.get("text") or "\n".join(output.get("traceback", [])))
    return f'<div class="output" data-search-exclude><pre>{escape(COLOURS.sub("", text).rstrip())}</pre></div>'
