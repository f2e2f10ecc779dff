"""What stands before the root element."""

from __future__ import annotations

import re
from collections.abc import Iterator

REFUSED = "twiglab-external-entity"  # an instruction that stands where an entity was not read
REMARK = rb"<!--.*?-->|<\?.*?\?>"
QUOTED = rb""""[^"]*+"|'[^']*+'"""
NAME = rb"[A-Za-z_:\x80-\xff][\w.:\x80-\xff-]*+"
DOCTYPE = rb"""<!DOCTYPE(?:[^\[>"']++|%b|\[(?:[^\]"'<]++|%b|%b|<(?!!--|\?))*+\])*+>""" % (QUOTED, REMARK, QUOTED)
REMARKS = rb"(?:\s++|%b)*+" % REMARK
# This matches any text. `root` is None where a fault, or the end of the text, comes first.
PROLOG = re.compile(rb"%b(?P<doctype>%b)?+%b(?=<(?P<root>%b)[\s/>]|)" % (REMARKS, DOCTYPE, REMARKS, NAME), re.DOTALL)
_UNFINISHED = re.compile(rb"<!--|<\?|<!DOCTYPE|(?:<[^\s/>]*+)?\Z")


def read_prolog(chunks: Iterator[bytes]) -> re.Match[bytes]:
    """The prolog. Its `string` is all the chunks that were read, up to the one with the root's name at least."""
    head, looked_at = bytearray(), 0
    for chunk in chunks:
        head += chunk
        if len(head) > 4 * looked_at:  # looking after every chunk would be quadratic
            looked_at, prolog = len(head), prolog_of(bytes(head))
            if prolog["root"] or not _UNFINISHED.match(head, prolog.end()):
                return prolog
    return prolog_of(bytes(head))


def prolog_of(head: bytes) -> re.Match[bytes]:
    found = PROLOG.match(head)
    assert found is not None
    return found


def declaration_first(head: bytes) -> bytes:
    """Blank lines move to after the declaration, so that later lines keep their numbers."""
    found = re.match(rb"(\s++)(<\?xml\s[^>]*>)", head)
    return found[2] + found[1] + head[found.end() :] if found else head
