"""The characters whose other case is several characters. Arrow maps one to one."""

from __future__ import annotations

from functools import cache

import numpy as np
import pyarrow.compute as pc

from twiglab.columns import strings
from twiglab.engine.functions.arguments import per_setting
from twiglab.engine.functions.text import respelt, texts
from twiglab.engine.items.columns import Lists
from twiglab.engine.scope import Scope


def special_casing(scope: Scope, value: Lists, function: Lists) -> Lists:
    """Changes the case of just those strings that Arrow would get wrong, all in one call."""

    def apply(values: strings.Strings, function: str) -> Lists:
        if np.frombuffer(strings.all_bytes(values), np.uint8).max(initial=0) < 0xC4:  # all below U+0100
            return texts(values)
        if function == "lower-case":
            return respelt(pc.replace_substring(values, "İ", "İ".lower()), values)
        places = np.flatnonzero(strings.as_numpy(pc.match_substring_regex(values, _with_several_capitals())))
        changed = strings.strings([str(strings.all_bytes(strings.glue(values.take(places), "\0")), "utf-8").upper()])
        return respelt(strings.replace_at(values, places, pc.split_pattern(changed, "\0").flatten()[:-1]), values)

    return per_setting("a change of case", value, [function], apply)


@cache
def _with_several_capitals() -> str:
    blocks = (*range(0x100, 0x590), *range(0x1E00, 0x2000), *range(0xFB00, 0xFB18))
    return f"[{''.join(character for character in map(chr, blocks) if len(character.upper()) > 1)}]"
