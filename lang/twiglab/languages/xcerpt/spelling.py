"""The text of many terms at once, as `term_text` writes each. It serves the terms that have no references."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index, Mask
from twiglab.columns.strings import Strings
from twiglab.languages.xcerpt.forest import Forest
from twiglab.languages.xcerpt.printing import label_text
from twiglab.languages.xcerpt.term import Term

_SURELY_PLAIN = r"(-?[0-9]|[a-z_])(\.?[A-Za-z0-9_]|-)*"


class Spelling:
    """A node has three tokens: the comma before it, its label with its opening bracket, and its closing bracket."""

    def __init__(self, forest: Forest, labels: Strings, is_text: Mask, is_ordered: Mask) -> None:
        nodes = np.arange(len(labels))
        self._sizes = forest.ends - nodes
        self._starts = 2 * nodes + arrays.search(np.sort(forest.ends), nodes, after=True)  # by node: its first token
        brackets = np.where(self._sizes == 1, 0, 1 + is_ordered)
        tokens = [
            strings.strings([", ", ""]).take((forest.parents == nodes - 1).astype(np.int8)),
            strings.glue(_label_texts(labels, is_text), strings.strings(["", "{", "["]).take(brackets)),
            strings.strings(["", "}", "]"]).take(brackets),
        ]
        places = np.concatenate([self._starts, self._starts + 1, self._starts + 3 * self._sizes - 1])
        self._tokens = pa.concat_arrays(tokens).take(arrays.inverse(places))

    def texts(self, nodes: Index) -> Strings:
        counts = 3 * self._sizes[nodes] - 1
        return strings.concatenate_groups(self._tokens.take(arrays.expand(self._starts[nodes] + 1, counts)), counts)


def _label_texts(labels: Strings, is_text: Mask) -> Strings:
    texts = strings.choose(is_text, strings.glue('"', pc.replace_substring(labels, '"', '""'), '"'), labels)
    doubtful = np.flatnonzero(~is_text & ~strings.matches(labels, _SURELY_PLAIN))
    codes, names = strings.hash_codes(labels.take(doubtful))
    written = strings.strings(label_text(Term(name)) for name in names.to_pylist())
    return strings.replace_at(texts, doubtful, written.take(codes))
