"""What a cell can show of its result. Each view is an output of its own, with one MIME bundle."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from twiglab.errors import did_you_mean, some_of
from twiglab.results import preview
from twiglab.results.preview import escape, table_html, table_text
from twiglab_magics.arguments import MagicError

if TYPE_CHECKING:
    from twiglab.results.result import Result

Bundle = dict[str, Any]

VIEWS: dict[str, Callable[[Result, int], Bundle]] = {
    "table": lambda result, rows: _table(result, rows),
    "xml": lambda result, rows: result._xml_view(),
    "plan": lambda result, rows: {"text/plain": _cut(result.explain(), "explain")},
    "terms": lambda result, rows: {"text/plain": _terms(result)},
    "trace": lambda result, rows: _of_a_pattern(result, "trace", "a trace"),
    "equations": lambda result, rows: _of_a_pattern(result, "equations", "equations"),
}
TRANSLATIONS = {"xquery": "xtree", "xtpl": "xquery"}  # each is a view of the query in another language
_PICTURES = {"graph": "pattern", "wtree": "wtree", "matches": "matches"}
VIEW_NAMES = (*_PICTURES, *VIEWS, *TRANSLATIONS)
_TITLES = {"xtree": "XTree", "xtpl": "XTPL", "rtpq": "RTPQ", "xquery": "XQuery", "xcerpt": "Xcerpt"}
_MOST_TEXT = 10_000
_CELL_BYTES = 96_000  # leaves some of 100 KB for remarks


def read_views(written: str | Sequence[str]) -> list[str]:
    names = [name.strip() for name in (written.split(",") if isinstance(written, str) else written) if name.strip()]
    for name in names:
        if name not in (*VIEW_NAMES, "auto"):
            hint = did_you_mean(name, VIEW_NAMES) or f". The views are {some_of(VIEW_NAMES)}"
            raise MagicError(f"unknown view {name!r}{hint}")
    return names


def choose_views(names: list[str], result: Result) -> list[str]:
    """`auto` is the graph and the table, and between them the XML if the query constructs some."""
    automatic = ["graph", *["xml"] * result._constructs_xml, "table"]
    return [view for name in names for view in (automatic if name == "auto" else [name])]


def with_language(view: Bundle | None, language: str) -> Bundle:
    """A small line that names the language of a cell: at the end of a view, or else alone."""
    line = f"Read as {_TITLES[language]}."
    small = f'<div style="font-size:smaller;opacity:0.6">{line}</div>'
    if view is None:
        return {"text/html": small, "text/plain": line}
    return {"text/html": view["text/html"] + small, "text/plain": f"{view['text/plain']}\n{line}"}


def _table(result: Result, rows: int) -> Bundle:
    from twiglab.results.fields_preview import head_of_fields

    if (fields := head_of_fields(result, rows)) is None:
        return {"text/html": result._html(rows), "text/plain": result._text(rows)}
    remarks = [
        f"These are the elements' fields. The result itself has the one column {result._shape.columns[0]}; "
        "%twig suggest PATH writes a query that has the fields as columns.",
        *result._remarks(),
    ]
    return {
        "text/html": table_html(fields, len(result)) + "".join(f"<p>{escape(remark)}</p>" for remark in remarks),
        "text/plain": "\n".join([table_text(fields, len(result)), *remarks]),
    }


def _terms(result: Result) -> str:
    if not hasattr(result, "to_terms"):
        raise MagicError("only Xcerpt queries have terms")
    return _cut(result.to_terms(), "to_terms")


def _cut(text: str, method: str) -> str:
    return text if len(text) <= _MOST_TEXT else f"{text[:_MOST_TEXT]}… (cut: {method}() gives it all)"


def _of_a_pattern(result: Result, view: str, noun: str) -> Bundle:
    if view not in result._answer.views:
        raise MagicError(f"only XTPL and RTPQ queries have {noun}")
    return result._answer.views[view]()


def show_view(name: str, result: Result, rows: int, beside: Sequence[str] = ("auto",)) -> Bundle:
    """`beside` are all the views of the cell. Its pictures share the bytes that the others leave."""
    if name not in _PICTURES:
        return VIEWS[name](result, rows)
    from twiglab.results import markup

    views, reserved = choose_views(list(beside), result), {"table": preview.MOST_BYTES, "xml": markup.MOST_BYTES}
    room = _CELL_BYTES - sum(reserved.get(view, _MOST_TEXT) for view in views if view not in _PICTURES)
    try:
        return result.graph(_PICTURES[name])._bundle(room // max(sum(view in _PICTURES for view in views), 1))
    except Exception as error:  # the table must still show
        return {"text/plain": f"The picture could not be drawn: {' '.join(str(error).split())}"}
