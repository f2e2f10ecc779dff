"""The head of a table, as HTML and as plain text."""

from __future__ import annotations

import html
from typing import Any

from twiglab.errors import counted, shorten

PREVIEW_ROWS = 10
MOST_COLUMNS = 30
_CELL_WIDTH = 80
_LIST_ITEMS = 8


def table_html(head: Any, rows: int) -> str:
    names, body = _cells(head)
    header = "".join(f'<th style="text-align:left">{escape(name)}</th>' for name in names)
    lines = [f"<tr><th>{number}</th>{''.join(map(_cell_html, row))}</tr>" for number, row in enumerate(body)]
    return (
        '<div class="tex2jax_ignore mathjax_ignore"><table class="dataframe">'
        f"<thead><tr><th></th>{header}</tr></thead><tbody>{''.join(lines)}</tbody></table>"
        f"<p>{_size(head, rows)}</p></div>"
    )


def table_text(head: Any, rows: int) -> str:
    names, body = _cells(head)
    lines = [names, *([cell or "" for cell in row] for row in body)]
    widths = [max(len(line[column]) for line in lines) for column in range(len(names))]
    text = ["  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip() for line in lines]
    return "\n".join([*(text if names else []), f"[{_size(head, rows)}]"])


def escape(text: str) -> str:
    """MathJax pairs dollar signs and backslashes within one run of text, so each gets an element of its own."""
    return html.escape(text).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def _cell_html(cell: str | None) -> str:
    if cell is None:
        return '<td style="text-align:left;opacity:0.5">–</td>'
    return f'<td style="text-align:left">{escape(cell)}</td>'


def _size(head: Any, rows: int) -> str:
    size = f"{counted(rows, 'row')} × {counted(head.num_columns, 'column')}"
    cuts = [f"{head.num_rows} rows"] if head.num_rows < rows else []
    cuts += [f"{MOST_COLUMNS} columns"] if head.num_columns > MOST_COLUMNS else []
    return f"{size}; the first {' and '.join(cuts)} are shown" if cuts else size


def _cells(head: Any) -> tuple[list[str], list[list[str | None]]]:
    columns = [[_show(value) for value in column.to_pylist()] for column in head.columns[:MOST_COLUMNS]]
    return head.column_names[:MOST_COLUMNS], [list(row) for row in zip(*columns, strict=True)]


def _show(value: Any) -> str | None:
    if isinstance(value, list):
        shown = ", ".join(_show(item) or "–" for item in value[:_LIST_ITEMS])
        is_cut = len(value) > _LIST_ITEMS or len(shown) > _CELL_WIDTH
        return f"[{shorten(shown, _CELL_WIDTH)}{f' ({len(value):,} items)' if is_cut else ''}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_show(name)}: {_show(item) or '–'}" for name, item in value.items()) + "}"
    if value is None:
        return None
    return "".join(c if c.isprintable() else " " for c in shorten(str(value), _CELL_WIDTH))
