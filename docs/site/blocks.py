"""MkDocs hook: how the manual's own kinds of block are shown."""

import re
from html import escape

QUERY_CELL = re.compile(r"^```ipython(?=\n%%(?:xtree|xtpl|rtpq|xquery|xcerpt|twig)\b)", re.MULTILINE)
ERROR = re.compile(r"^```error$", re.MULTILINE)
TABLE_CELL = re.compile(r"<td>.*?</td>")


def on_config(config):
    fences = config.mdx_configs.setdefault("pymdownx.superfences", {})
    fences["custom_fences"] = [{"name": "table", "class": "answer", "format": _table}]


def on_page_markdown(markdown, **_):
    return ERROR.sub("```{.text .error}", QUERY_CELL.sub("```twiglab", markdown))


def on_page_content(html, **_):
    """A repository's viewer needs a backslash before a bar in a table's code. Python-Markdown would show it."""
    return TABLE_CELL.sub(lambda cell: cell[0].replace(r"\|", "|"), html)


def _table(source, language, css_class, *_, **__):
    def row(line, tag):
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in line.split(' | '))}</tr>"

    heading, *lines = source.splitlines()
    body = "\n".join(row(line, "td") for line in lines)
    return f'<div class="{css_class}"><table><thead>{row(heading, "th")}</thead><tbody>{body}</tbody></table></div>'
