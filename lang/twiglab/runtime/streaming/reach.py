"""Where a step can lead in one slice, and whether the slice has all that it finds."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import replace

import numpy as np

from twiglab.columns.arrays import Index
from twiglab.engine.axes import ids_of, navigate
from twiglab.nodes.kinds import ELEMENT, NodeTest
from twiglab.plan.base import PlanNode
from twiglab.plan.expressions import Axis, Step
from twiglab.plan.patterns import QueryNode
from twiglab.runtime.streaming.entangled import Entangled, Headers
from twiglab.runtime.streaming.frames import Frame
from twiglab.runtime.streaming.spread import STALE, Spread, Value

_UPWARD = (Axis.PARENT, Axis.ANCESTOR, Axis.ANCESTOR_OR_SELF)
_SIDEWAYS = (Axis.FOLLOWING_SIBLING, Axis.PRECEDING_SIBLING)
_FEWEST_RECORDS = 3


class Reach:
    """It notes the first obstacle and goes on, so that all the steps that might find headers become known."""

    def __init__(self, frame: Frame, headers: Headers) -> None:
        self.frame, self._table, self._headers = frame, frame.table, headers
        self.cut = frozenset([0, *frame.containers])
        self.obstacle: Entangled | None = None
        self.loop = 0  # the innermost one over slices
        self.onward: dict[Hashable, set[Hashable]] = {}  # by a step that spreads: the next, or a union's sides
        self._children: dict[tuple[str, NodeTest], tuple[int, int]] = {}  # how much each looks like the records
        self._too_large: set[tuple[str, NodeTest]] = set()
        self._top_names = np.zeros(len(self._table.names), bool)
        self._top_names[self._table.name[np.isin(self._table.parent, list(self.cut))]] = True

    def refuse(self, construct: str, node: PlanNode) -> None:
        self.obstacle = self.obstacle or Entangled(construct, node.at)

    def name_of(self, value: Value) -> str:
        """Of the innermost container in it."""
        row = max(value.shared & self.cut, default=0)
        return f"<{self._table.names[self._table.name[row]].step}>" if row else "the document"

    def possible_headers(self) -> Iterator[Headers]:
        """The likeliest first. Of the steps to a container's children, one may lead to the records."""
        steps = sorted(self._children.keys() - self._too_large, key=self._children.__getitem__, reverse=True)
        kept = self._headers - self._too_large - {*steps}
        for records in [*steps, None]:
            yield kept | frozenset(steps) - {records}

    def step(self, context: Value, node: Step | QueryNode) -> Value:
        """Without its predicates."""
        if context.spread is Spread.PARTS and not context.is_own:
            self.refuse("a path from nodes that many records share", node)
        if not context.has_nodes:
            return Value(context.spread)
        if node.axis is Axis.CHILD:
            self._note_children(context, node)
        if node.axis in _UPWARD:
            found = self._upward(context, node)
        elif node.axis in (*_SIDEWAYS, Axis.FOLLOWING, Axis.PRECEDING):
            if context.is_top or node.axis not in _SIDEWAYS:
                self.refuse(f"the {node.axis} axis, across records", node)
            found = replace(context, shared=self._shared(self._from(context.shared, node)), fields={})
        elif self.spreads(context, node):
            return self._across(context, node)
        else:
            found = self._within(context, node)
        if context.is_spread and node.axis in _UPWARD and not (found.is_own and context.spread is Spread.PARTS):
            self.refuse(f"the {node.axis} axis, from all records at once", node)
        return found

    def spreads(self, context: Value, node: Step | QueryNode) -> bool:
        """Whether other slices may have more of what it finds from one node."""
        if node.axis is not Axis.CHILD:
            return node.axis.is_deep and bool(context.shared & self.cut)
        return any(not self._is_at_hand(row, node.test) for row in context.shared & self.cut)

    def _note_children(self, context: Value, node: Step | QueryNode) -> None:
        for row in context.shared & self.cut - {0}:
            found, step = self._from(frozenset([row]), node), (self._local_name(row), node.test)
            self._children[step] = (len(found) if len(found) >= _FEWEST_RECORDS else 0), node.at or 0
            if self._shared(found) & self.cut:
                self._too_large.add(step)

    def _is_at_hand(self, container: int, test: NodeTest) -> bool:
        return (self._local_name(container), test) in self._headers if container else test.kind == ELEMENT

    def _within(self, context: Value, node: Step | QueryNode) -> Value:
        shared = self._shared(self._from(context.shared, node))
        if node.axis is Axis.CHILD and any(self._table.parent[row] > 0 for row in shared & self.cut):
            self.refuse(f"{node.test}, which is too large to go with every record", node)
        stays = node.axis in (Axis.SELF, Axis.DESCENDANT_OR_SELF)
        is_top = self._may_be_top(node.test) and bool(context.shared & self.cut or (stays and context.is_top))
        return replace(context, shared=shared, is_top=is_top, fields={})

    def _across(self, context: Value, node: Step | QueryNode) -> Value:
        found = self._from(context.shared, node)
        shared = self._shared(found) - self._lacking_attributes(node)
        way = node.at, node.axis, node.test  # a guard may have a copy of the step
        if context.loop != self.loop or way not in self.onward.setdefault(context.way, {way}):
            self.refuse(f"{node.test} beside other records of {self.name_of(context)}", node)
        if any(((found > row) & (found < self._table.end[row])).any() for row in shared & self.cut):
            self.refuse(f"{node.test}, which matches both {self.name_of(Value(shared=shared))} and what is in it", node)
        if self.frame.is_header[list(shared)].any():
            self.refuse(f"{node.test}, which matches both a header and records", node)
        spread = Spread.RUNS if shared else Spread.PARTS
        return Value(spread, shared, True, not shared, self._may_be_top(node.test), {}, self.loop, way)

    def _upward(self, context: Value, node: Step | QueryNode) -> Value:
        shared = self._shared(self._from(context.shared, node))
        if context.is_top or node.axis is not Axis.PARENT:
            passing = self._table.passing_names(node.test)
            shared |= {row for row in self.cut if passing[self._table.name[row]]}
        is_own = context.is_own and not shared
        return Value(context.spread, shared, True, is_own, self._may_be_top(node.test), {}, STALE, context.way)

    def _lacking_attributes(self, node: Step | QueryNode) -> frozenset[int]:
        """The containers that fail a pattern node in every slice."""
        branches = node.branches if isinstance(node, QueryNode) else ()
        needed = [b for b in branches if isinstance(b, QueryNode) and b.axis is Axis.ATTRIBUTE and not b.optional]
        return frozenset(row for row in self.cut for b in needed if not len(self._from(frozenset([row]), b)))

    def _from(self, rows: frozenset[int], node: Step | QueryNode) -> Index:
        return ids_of(navigate(self._table, np.array(sorted(rows), np.int32), node.axis, node.test))

    def _shared(self, rows: Index) -> frozenset[int]:
        return frozenset(rows[self.frame.is_shared[rows]].tolist())

    def _may_be_top(self, test: NodeTest) -> bool:
        return bool((self._table.passing_names(test) & self._top_names).any())

    def _local_name(self, row: int) -> str:
        return self._table.names[self._table.name[row]].local
