"""What each node of a pattern matched in the end, and why a pattern matched nothing."""

from __future__ import annotations

from collections import deque
from dataclasses import field

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Mask
from twiglab.data_classes import dataclass
from twiglab.engine.axes import navigate
from twiglab.engine.items.columns import Nodes
from twiglab.engine.matches import Matches, rows_of
from twiglab.engine.run_state import Run
from twiglab.errors import counted
from twiglab.plan.expressions import Filter, Step
from twiglab.plan.flwor import Join, Where
from twiglab.plan.patterns import LogicNode, QueryNode
from twiglab.plan.query import Query
from twiglab.plan.text import describe, node_text


@dataclass
class Tally:
    matched: list[Nodes] = field(default_factory=list)  # the nodes that are part of a whole match
    dropped: int = 0  # candidates of the parent that lack this mandatory branch

    @property
    def count(self) -> int:
        return sum(map(len, self.matched))


def tally(run: Run) -> dict[int, Tally]:
    """By the serial of a pattern node."""
    tallies: dict[int, Tally] = {}
    for root in (root for roots in run.matches.values() for root in roots):
        reached = _reached(root)
        for matches in root.walk():
            for branch in matches.branches:
                entry = tallies.setdefault(branch.node.serial, Tally())
                if not branch.node.optional and isinstance(matches.node, QueryNode):
                    entry.dropped += int(np.count_nonzero(~branch.succeeds & _candidates(matches, root)))
                if branch in reached:
                    entry.matched.append(branch.nodes.take(np.flatnonzero(reached[branch])))
    return tallies


def real_rows(run: Run) -> dict[int, int]:
    """By the serial of any plan node that ran."""
    return {**run.rows, **{serial: entry.count for serial, entry in tally(run).items() if entry.matched}}


def _candidates(matches: Matches, root: Matches) -> Mask:
    """A target also has rows for the nodes that no step led to."""
    links = [other.links for other in root.walk() if matches in (other, other.target) and other.links is not None]
    return arrays.mask_of(np.concatenate([rows_of(part) for part in links]), len(matches.nodes))


def _reached(root: Matches) -> dict[Matches, Mask]:
    """The rows that are part of a whole match. Nothing beneath a `not` is."""
    reached: dict[Matches, Mask] = {}
    pending = deque([(root, np.flatnonzero(root.passes))])
    while pending:  # once per pattern node and level of recursion
        matches, rows = pending.popleft()
        is_first = matches not in reached
        seen = reached.setdefault(matches, np.zeros(len(matches.nodes), bool)) if is_first else reached[matches]
        rows = rows[~seen[rows]]
        seen[rows] = True
        if not (len(rows) or is_first) or (isinstance(matches.node, LogicNode) and matches.node.operator == "not"):
            continue
        if matches.target is not None:
            pending.append((matches.target, rows))
        for branch in matches.branches:
            if branch.links is None:
                pending.append((branch, rows[branch.succeeds[rows]]))
            else:
                pending.append((branch, arrays.sorted_distinct(rows_of(branch.passing.lift(rows).compact()))))
    return reached


def why_empty(query: Query, run: Run) -> str | None:
    """The branch that left a pattern without a match, or the condition that no binding passed."""
    for roots in run.matches.values():
        if not any(root.passes.any() for root in roots):
            return _blame(roots[0], "")
    for node in query.walk():
        if run.rows.get(node.serial) == 0 and not any(run.rows.get(child.serial) == 0 for child in node.children[:1]):
            if isinstance(node, Join):
                return f"no pair passes the join on {' and '.join(map(describe, node.comparisons))}"
            if isinstance(node, Where):
                return f"nothing passes {describe(node)}"
            if isinstance(node, Filter | Step):
                return f"nothing is at {describe(node)}"
    return None


def _blame(matches: Matches, path: str) -> str:
    """`matches` has candidates, and none of them passes."""
    mandatory = [branch for branch in matches.branches if not branch.node.optional]
    among = f"of the {counted(len(matches.nodes), 'node')} at {path}" if path else "source"
    culprit = next((branch for branch in mandatory if not branch.succeeds.any()), None)
    if culprit is None:
        together = " and ".join(describe(branch.node) for branch in mandatory)
        return f"{'none' if path else 'no'} {among} has {together} together"
    node = culprit.node
    if isinstance(node, LogicNode):
        if node.operator == "and":
            return _blame(culprit, path)
        return f"{'none' if path else 'no'} {among} passes {describe(node)}"
    if len(culprit.nodes):
        return _blame(culprit, path + node_text(node))
    unfiltered = navigate(matches.nodes.table, matches.nodes.ids, node.axis, node.test).total
    if unfiltered:
        return f"none of the {counted(unfiltered, 'candidate')} for {path}{node_text(node)} passes its predicate"
    return f"none {among} has the branch {node_text(node)}" if path else f"the source has no {node_text(node)}"
