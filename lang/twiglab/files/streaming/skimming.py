"""Follows the nesting of tags without parsing them. `_skimming.pyx` is its compiled twin.

It is exact on well-formed XML in any encoding that extends ASCII. It checks nothing: every slice is parsed afterwards.
"""

from __future__ import annotations

import re

from twiglab.columns.arrays import Index

AT_START_TAG, CLOSED, NEEDS_MORE, FAULT = range(4)

START_TAG = rb"""<(?![!?/])(?:[^>"']++|"[^"]*+"|'[^']*+')*+>"""
_MARKUP = re.compile(rb"(%b)|(</[^>]*+>)|<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>" % START_TAG, re.DOTALL)
_START, _END = 1, 2


def skim(data: bytearray, at: int, until: int, starts: Index, depth: int, floor: int) -> tuple[int, int, int]:
    """Go from `at` to the first start tag from `until` on, or until fewer than `floor` elements are open.

    `starts[:depth]` is where the open elements start, and is kept so. Gives why it stopped, where, and at what depth.
    """
    while (at := data.find(b"<", at)) >= 0:
        if at + 1 == len(data):
            return NEEDS_MORE, at, depth
        if at >= until and data[at + 1] not in b"!?/":
            return AT_START_TAG, at, depth
        if not (markup := _MARKUP.match(data, at)):
            is_unknown = data[at + 1 : at + 2] == b"!" and not data.startswith((b"<!--", b"<![CDATA["), at)
            return FAULT if is_unknown and at + len(b"<![CDATA[") <= len(data) else NEEDS_MORE, at, depth
        if markup.lastindex == _START and data[markup.end() - 2] != ord("/"):
            if depth == len(starts):
                return FAULT, at, depth
            starts[depth] = at
            depth += 1
        elif markup.lastindex == _END:
            if not depth:
                return FAULT, at, depth
            if (depth := depth - 1) < floor:
                return CLOSED, markup.end(), depth
        at = markup.end()
    return NEEDS_MORE, len(data), depth
