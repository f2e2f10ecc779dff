"""Parses a column of texts that hold XML into one node table, with a document node for each."""

from __future__ import annotations

import re
import secrets
from collections.abc import Callable

import numpy as np
import pyarrow.compute as pc

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.columns.growth import allow_text, text_size
from twiglab.columns.strings import Strings
from twiglab.errors import DocumentError, LimitError, TwiglabError, shorten
from twiglab.files.parsing.complaints import MULTIPLE, RECOVER
from twiglab.files.parsing.parse import parse
from twiglab.nodes import forest
from twiglab.nodes.kinds import DOCUMENT, ELEMENT, Name
from twiglab.nodes.table import NodeTable

_CHUNK = 1 << 20
_DECLARATION = r"^\x{FEFF}?\s*(<\?xml\s[^>]*\?>)?"
_DOCTYPE_FIRST = r"(?s)^(\s|<!--.*?-->|<\?.*?\?>)*<!DOCTYPE"


def parse_texts(texts: Strings, describe: Callable[[int], str]) -> NodeTable:
    """The roots are in the order of the texts. `describe` says which one a number stands for, in an error."""
    bodies = pc.replace_substring_regex(texts, _DECLARATION, "", max_replacements=1)
    has_doctype = strings.as_numpy(pc.match_substring_regex(bodies, _DOCTYPE_FIRST))
    plain, apart = np.flatnonzero(~has_doctype), np.flatnonzero(has_doctype)
    tables, size, given = [], 0, text_size(texts)
    if len(plain):
        if (table := _side_by_side(bodies.take(plain))) is None:
            culprit = int(plain[_first_bad(bodies.take(plain))])
            raise _complaint(bodies[culprit].as_py(), describe(culprit))
        tables.append(table)
    for number in apart.tolist():  # each has entities of its own
        try:
            tables.append(_parse(bodies[number].as_py().encode(), ""))
        except (DocumentError, LimitError):
            raise _complaint(bodies[number].as_py(), describe(number)) from None
        allow_text(size := size + text_size(tables[-1].value), given)
    whole = forest.concatenate(tables)
    if len(apart):
        roots = whole.roots[arrays.inverse(np.concatenate([plain, apart]))]
        rows = arrays.expand(roots, whole.end[roots] - roots)
        whole = forest.gather(whole, rows, whole.depth[rows])
    return whole


def _parse(data: bytes | memoryview, source: str) -> NodeTable:
    chunks = (bytes(data[start : start + _CHUNK]) for start in range(0, len(data), _CHUNK))
    return parse(chunks, source, lambda name: None)


def _side_by_side(bodies: Strings) -> NodeTable | None:
    """Parsed as one document. None unless each text is well-formed and has an element."""
    wrapper = f"w{secrets.token_hex(8)}"  # no text can close it, or open another
    wrapped = strings.all_bytes(strings.glue(f"<{wrapper}>", bodies, f"</{wrapper}>"))
    try:
        table = _parse(b"".join([f"<{wrapper}>".encode(), wrapped, f"</{wrapper}>".encode()]), "")
    except (DocumentError, LimitError):
        return None
    names = [Name(DOCUMENT) if name.local == wrapper else name for name in table.names]
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    renamed = np.array([numbers[name] for name in names])[table.name[2:]]
    table = NodeTable(list(numbers), renamed, table.depth[2:] - 2, table.value[2:])
    holders: Index = table.parent[(table.depth == 1) & (table.kind == ELEMENT)]
    # A comment that one text opens and a later one closes would swallow the wrappers between them.
    return table if len(arrays.sorted_distinct(holders)) == len(bodies) else None


def _first_bad(bodies: Strings) -> int:
    start, stop = 0, len(bodies)
    while stop - start > 1:
        middle = (start + stop) // 2
        start, stop = (start, middle) if _side_by_side(bodies[start:middle]) is None else (middle, stop)
    return start


def _complaint(body: str, source: str) -> TwiglabError:
    """What the parser says of the text as a file, less the advice that only holds for files."""
    try:
        try:
            _parse(body.encode(), source)
        except DocumentError as error:
            if MULTIPLE not in error.message:
                raise
            _parse(f"<fragment>{body}</fragment>".encode(), source)
    except (DocumentError, LimitError) as error:
        advice = rf"\. ({re.escape(RECOVER)}|{re.escape(MULTIPLE)}|Read it with html=True)|, or let recover=True.*"
        return type(error)(re.sub(advice, "", error.message))
    return DocumentError(f"{source}: {shorten(body)!r} cannot be read as XML")
