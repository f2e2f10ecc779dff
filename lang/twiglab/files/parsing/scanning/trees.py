"""Turns a tree that lxml holds into a node table by writing it out and scanning that, which beats walking it."""

from __future__ import annotations

from typing import Any

from lxml import etree

from twiglab.files.parsing.scanning import compiled
from twiglab.files.parsing.scanning.scan import scan_serialised
from twiglab.nodes.table import NodeTable


def scan_tree(root: Any, with_siblings: bool, source: str) -> NodeTable | None:
    """None wherever the text might not say what the tree does."""
    info, parent = root.getroottree().docinfo, root.getparent()
    is_xhtml = "xhtml" in f"{info.public_id}{info.system_url}".lower()  # libxml2 adds to that as it writes
    if compiled.scanner is None or is_xhtml or (parent is not None and parent.nsmap):
        return None
    before, after = (list(root.itersiblings(preceding=way)) if with_siblings else [] for way in (True, False))
    try:
        xml = b"".join(etree.tostring(top, encoding="utf-8", with_tail=False) for top in [*before[::-1], root, *after])
    except etree.SerialisationError:
        return None
    may_gain_namespace = b"xmlns=" in xml and next(root.iter("{}*"), None) is not None
    return None if may_gain_namespace or b"\r" in xml else scan_serialised(xml, source)
