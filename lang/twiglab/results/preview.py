"""The head of a table, as HTML and as plain text."""

from __future__ import annotations

import html
import json
from typing import Any

from twiglab.errors import counted, shorten

PREVIEW_ROWS = 10
MOST_COLUMNS = 30
MOST_BYTES = 28_000  # of the HTML and the text together, for PREVIEW_ROWS rows
_CELL_WIDTH = 80
_NARROWER = (60, 40, 24, 12, 6, 3)
LIST_ITEMS = 8
_LEFT = "text-align:left"

_Body = list[list[str | None]]


def table_html(head: Any, rows: int) -> str:
    return (
        '<div class="tex2jax_ignore mathjax_ignore"><table class="dataframe">'
        f"{_html(*_cells(head))}</table><p>{_size(head, rows)}</p></div>"
    )


def compact_html(head: Any, rows: int) -> str:
    """For under a title that gives the size. A row keeps to one line, which JupyterLab allows only cell by cell."""
    cuts = _cuts(head, rows)
    remark = f"<p>{cuts.capitalize()}.</p>" if cuts else ""
    return f'<table class="dataframe">{_html(*_cells(head), f"{_LEFT};white-space:nowrap")}</table>{remark}'


def table_text(head: Any, rows: int) -> str:
    return "\n".join([*_text(*_cells(head)), f"[{_size(head, rows)}]"])


def _html(names: list[str], body: _Body, style: str = _LEFT) -> str:
    header = "".join(f'<th style="{_LEFT}">{escape(name)}</th>' for name in names)
    cells = ("".join(_cell_html(cell, style) for cell in row) for row in body)
    lines = [f"<tr><th>{number}</th>{row}</tr>" for number, row in enumerate(cells)]
    return f"<thead><tr><th></th>{header}</tr></thead><tbody>{''.join(lines)}</tbody>"


def _text(names: list[str], body: _Body) -> list[str]:
    lines = [names, *([cell or "" for cell in row] for row in body)] if names else []
    widths = [max(len(line[column]) for line in lines) for column in range(len(names))]
    return ["  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip() for line in lines]


def escape(text: str) -> str:
    """MathJax pairs dollar signs and backslashes within one run of text, so each gets an element of its own."""
    return html.escape(text).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def _cell_html(cell: str | None, style: str) -> str:
    if cell is None:
        return f'<td style="{_LEFT};opacity:0.5">–</td>'
    return f'<td style="{style}">{escape(cell)}</td>'


def size_text(rows: int, columns: int) -> str:
    return f"{counted(rows, 'row')} × {counted(columns, 'column')}"


def _size(head: Any, rows: int) -> str:
    size, cuts = size_text(rows, head.num_columns), _cuts(head, rows)
    return f"{size}; {cuts}" if cuts else size


def _cuts(head: Any, rows: int) -> str:
    cuts = [f"{head.num_rows} rows"] if head.num_rows < rows else []
    cuts += [f"{MOST_COLUMNS} columns"] if head.num_columns > MOST_COLUMNS else []
    return f"the first {' and '.join(cuts)} are shown" if cuts else ""


def _cells(head: Any) -> tuple[list[str], _Body]:
    """The longest cells are cut until the table fits its bytes. Who asks for more rows gets more bytes."""
    room = MOST_BYTES * max(head.num_rows / PREVIEW_ROWS, 1)
    values = [column.to_pylist() for column in head.columns[:MOST_COLUMNS]]
    for width in (_CELL_WIDTH, *_NARROWER):
        names = [
            name if len(name) <= 2 * width else shorten(name, 2 * width) for name in head.column_names[:MOST_COLUMNS]
        ]
        body = [[show_cell(value, width) for value in row] for row in zip(*values, strict=True)]
        if len(json.dumps([_html(names, body), *_text(names, body)], ensure_ascii=False).encode()) <= room:
            break
    return names, body


def show_cell(value: Any, width: int = _CELL_WIDTH) -> str | None:
    if isinstance(value, list):
        shown = ", ".join(show_cell(item) or "–" for item in value[:LIST_ITEMS])
        is_cut = len(value) > LIST_ITEMS or len(shown) > width
        return f"[{shorten(shown, width)}{f' ({len(value):,} items)' if is_cut else ''}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{show_cell(name)}: {show_cell(item) or '–'}" for name, item in value.items()) + "}"
    if value is None:
        return None
    return "".join(c if c.isprintable() else " " for c in shorten(str(value), width))
