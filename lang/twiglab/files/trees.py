"""Loads what lxml has already parsed."""

from __future__ import annotations

from typing import Any

from lxml import etree

from twiglab.files.document import Document
from twiglab.files.findings import Record
from twiglab.files.parsing.builder import table_of_tree
from twiglab.files.parsing.doctype import Doctype, noting_doctype

_NAME = "lxml tree"


def load_tree(source: Any) -> Document | None:
    """None unless it is a tree or an element of lxml's."""
    if isinstance(source, etree._ElementTree):
        return Document(table_of_tree(source.getroot(), _NAME), _NAME, record=_record_of(source))
    if isinstance(source, etree._Element) and isinstance(source.tag, str):
        return Document(table_of_tree(source, _NAME, with_siblings=False), _NAME)
    return None


def _record_of(tree: Any) -> Record:
    found: list[Doctype] = []
    if tree.docinfo.doctype:  # which lacks the internal subset
        list(noting_doctype(iter([etree.tostring(tree, encoding="utf-8")]), found))
    return Record(doctype=next(iter(found), None))
