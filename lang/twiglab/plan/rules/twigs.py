"""Merges a loop's path, and the paths that start at its variable, into one tree pattern."""

from __future__ import annotations

from twiglab.data_classes import replace
from twiglab.plan.base import PlanNode
from twiglab.plan.extraction import Anchor, Extractor, split_path
from twiglab.plan.flwor import Flwor, For
from twiglab.plan.patterns import Branch, SourceTreePattern
from twiglab.plan.rules.rule import Facts, Rule


def merge_twigs(node: PlanNode, facts: Facts) -> PlanNode | None:
    if not isinstance(node, Flwor):
        return None
    merged, place = node, 0
    while place < len(merged.clauses):
        merged, place = _merge_at(merged, place, facts) or merged, place + 1
    return None if merged is node else merged


def _merge_at(flwor: Flwor, place: int, facts: Facts) -> Flwor | None:
    clause = flwor.clauses[place]
    if not isinstance(clause, For) or clause.allowing_empty:
        return None
    start, steps = split_path(clause.input)
    if not steps or any(predicate.is_fresh for step in steps for predicate in step.predicates):
        return None
    extractor = Extractor(facts.names)
    anchor = extractor.anchors[clause.variable] = Anchor()
    # A position counts the nodes that the loop goes on to drop, so then nothing may be mandatory.
    rest, result = extractor.loop(
        flwor.clauses[place + 1 :], flwor.result, set() if clause.position else {clause.variable}
    )
    root = anchor.at_end_of(steps, clause.variable)
    if not any(part.branches for part in root.walk() if getattr(part, "variable", None) == clause.variable):
        return None  # a path alone gains nothing
    matches = Branch(SourceTreePattern(start, (root,), at=clause.input.at), clause.variable)
    return replace(flwor, clauses=(*flwor.clauses[:place], replace(clause, input=matches), *rest), result=result)


MERGE_TWIGS = Rule("merge-twigs", "Merges the paths of a loop into one tree pattern.", merge_twigs, top_down=True)
