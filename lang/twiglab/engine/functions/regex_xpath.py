"""Runs a regular expression of XQuery on a column."""

from __future__ import annotations

from contextlib import suppress
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import strings
from twiglab.columns.arrays import Mask
from twiglab.columns.strings import Strings, as_numpy
from twiglab.engine.functions.regex_classes import Characters, one_of
from twiglab.engine.functions.regex_dialect import Template
from twiglab.engine.functions.regex_engines import LAST_GROUP_OF_RE2, Backtracker, spell_template
from twiglab.engine.functions.regex_syntax import Anchor, Piece, Syntax
from twiglab.lazy import cached_property

_LARGEST_COUNT_OF_RE2 = 1000
_RE2_ESCAPE, _BACKTRACKING_ESCAPE = r"\x{{{:X}}}", r"\U{:08X}"

# With the flag m, RE2's ^ matches after a line break that ends the text, and XPath's does not. So such texts get their
# line breaks padded with characters that no XML text holds, and only the last does not end in \n.
_INNER_PADDING, _LAST_PADDING = "\x01\n", "\x02"
_PADDED_BREAK = r"\n(?:\x01\n|\x02)"


class XPathRegex:
    def __init__(self, pattern: str, flags: str) -> None:
        self.syntax = Syntax(pattern, flags)
        self.groups = len(self.syntax.parents)
        self._is_multiline = "m" in flags
        self._pattern = pattern
        self._fits_re2 = self.syntax.largest_count <= _LARGEST_COUNT_OF_RE2
        self.matches_empty = self.syntax.shortest_match == 0  # both anchors hold in the empty string

    def search(self, values: Strings) -> Mask:
        if self._is_longer_than(values):
            return np.zeros(len(values), bool)
        if self._fits_re2:
            is_padded = self._needs_padding(values)
            with suppress(pa.ArrowInvalid):  # the pattern is too large for it
                return as_numpy(
                    pc.match_substring_regex(_padded(values) if is_padded else values, self._re2((), is_padded))
                )
        return self.backtracker.search(values)

    def replace(self, values: Strings, template: Template) -> Strings:
        if self._is_longer_than(values):
            return values
        captured = tuple(sorted({part for part in template if isinstance(part, int)} - {0}))
        if self._fits_re2 and len(captured) <= LAST_GROUP_OF_RE2:
            renumbered = tuple((0, *captured).index(part) if isinstance(part, int) else part for part in template)
            is_padded = self._needs_padding(values)
            pattern, replacement = self._re2(captured, is_padded), spell_template(renumbered, "\\{}")
            with suppress(pa.ArrowInvalid):
                if is_padded:
                    return _unpadded(pc.replace_substring_regex(_padded(values), pattern, replacement))
                return pc.replace_substring_regex(values, pattern, replacement)
        return self.backtracker.replace(values, template)

    @cached_property
    def backtracker(self) -> Backtracker:
        start, end = (r"(?:\A|(?<=\n)(?!\Z))", r"(?:(?=\n)|\Z)") if self._is_multiline else (r"(?:\A)", r"(?:\Z)")

        def spell(piece: Piece) -> str:
            if isinstance(piece, Characters):
                return piece.spell(_BACKTRACKING_ESCAPE)
            if isinstance(piece, Anchor):
                return start if piece is Anchor.START else end
            return "(" if isinstance(piece, int) else piece

        return Backtracker(self._pattern, "".join(map(spell, self.syntax.pieces)), self.syntax.shortest_form)

    def _re2(self, captured: tuple[int, ...], is_padded: bool) -> str:
        def spell(piece: Piece) -> str:
            match piece:
                case Characters():
                    return _among_padding(piece) if is_padded else piece.spell(_RE2_ESCAPE)
                case Anchor():
                    return f"(?{'m' * self._is_multiline}:{piece.value})"
                case int():
                    return "(" if piece in captured else "(?:"
            return piece

        return "".join(map(spell, self.syntax.pieces))

    def _is_longer_than(self, values: Strings) -> bool:
        """Settles counts that are too large for either engine."""
        return not self._fits_re2 and self.syntax.shortest_match > strings.byte_lengths(values).max(initial=0)

    def _needs_padding(self, values: Strings) -> bool:
        return self._is_multiline and Anchor.START in self.syntax.pieces and pc.any(pc.ends_with(values, "\n")).as_py()


compiled = lru_cache(maxsize=256)(XPathRegex)


def _among_padding(characters: Characters) -> str:
    others = characters.without(one_of(_INNER_PADDING + _LAST_PADDING)).spell(_RE2_ESCAPE)
    has_break = strings.matches(strings.strings(["\n"]), characters.spell(_RE2_ESCAPE))[0]
    return f"(?:{others}|{_PADDED_BREAK})" if has_break else others


def _padded(values: Strings) -> Strings:
    padded = pc.replace_substring(values, "\n", "\n" + _INNER_PADDING)
    return pc.replace_substring_regex(padded, _INNER_PADDING + "$", _LAST_PADDING)


def _unpadded(values: Strings) -> Strings:
    return pc.replace_substring(pc.replace_substring(values, _INNER_PADDING, ""), _LAST_PADDING, "")
