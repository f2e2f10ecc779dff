"""The part of a path summary that an outline lists."""

from __future__ import annotations

import math
import re
from numbers import Integral

from twiglab.errors import QueryError, did_you_mean
from twiglab.nodes.fields import unquoted
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, NodeTest
from twiglab.nodes.summary import Path, Summary


def outlined(summary: Summary, path: str | None = None, depth: int | None = None) -> list[Path]:
    """The paths at `path`, or else the root element's, and those up to `depth` levels beneath. Parents come first."""
    if depth is not None and (not isinstance(depth, Integral) or depth < 0):
        raise QueryError(f"the depth is a number of levels, 0 or more, not {depth!r}")
    tops = set(summary.root.children if path is None else _find(summary, path))
    levels_left: dict[Path | None, float] = {}
    for found in summary.root.descendants():
        if found in tops:
            levels_left[found] = math.inf if depth is None else depth
        elif levels_left.get(found.parent):
            levels_left[found] = levels_left[found.parent] - 1
    return [found for found in levels_left if found]


def _find(summary: Summary, written: str) -> list[Path]:
    """A path that does not start at the root may start anywhere."""
    if written == "/":
        return summary.root.children
    path = unquoted(written).strip().rstrip("/") if isinstance(written, str) else ""
    path = path if path.startswith("/") else f"//{path}"
    if not re.fullmatch(r"(//?@?(:?[^\W\d][^\s/\[\]()@,|*$=]*|\*))+", path):
        raise QueryError(f"{written!r} is not a name or a path, such as book or /bib/book")
    reached = [summary.root]
    for edge, step in re.findall(r"(//?)([^/]+)", path):
        kind = ATTRIBUTE if step.startswith("@") else ELEMENT
        prefix, colon, local = step.lstrip("@").rpartition(":")
        near = summary.follow(reached, NodeTest(kind), edge == "//")
        reached = [found for found in near if local in ("*", found.name.local)]
        reached = [found for found in reached if not colon or found.name.qualified.rpartition(":")[0] == prefix]
        if not reached:
            hint = did_you_mean(step, [found.name.step for found in near])
            raise QueryError(f"the {'outline' if summary.is_cut else 'document'} has no {step} at {path}{hint}")
    return reached
