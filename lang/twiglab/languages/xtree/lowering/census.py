"""What each step matches in the bindings that pass `where` and the joins. Only a picture asks for these plans."""

from __future__ import annotations

from collections.abc import Sequence

from twiglab.languages.xtree.lowering.relation import Relation
from twiglab.languages.xtree.lowering.slots import Environment, Slot, needs
from twiglab.languages.xtree.lowering.steps import Step
from twiglab.languages.xtree.lowering.variables import Variables
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression
from twiglab.plan.patterns import NewWNode
from twiglab.plan.query import Query


def can_match(step: Step) -> bool:
    return not (step.operator or any(above.is_copy or above.operator == "not" for above in step.lineage()))


def counts_of(steps: Sequence[Step], variables: Variables, rows: Relation) -> Query:
    """A number per step."""
    return Query(e.Sequence(tuple(e.call("count", _matches(step, variables, rows)) for step in steps)))


def matches_of(steps: Sequence[Step], variables: Variables, rows: Relation) -> Query:
    """One WNode, with a branch per step."""
    names = tuple(f"#step{place}" for place in range(len(steps)))
    return Query(NewWNode(e.TRUE, names, tuple(_matches(step, variables, rows) for step in steps)))


def document_loop(variables: Variables) -> Slot | None:
    """The slot of a collection's documents, if each of them can be counted by itself, and so in batches."""
    root, *others = variables.tree.roots
    slot = variables.patterns.slots.get(root)
    is_apart = not (others or variables.groups or None in variables.tree.scopes.values())
    return slot if slot and is_apart and not slot.is_unique else None


def _matches(step: Step, variables: Variables, rows: Relation) -> Expression:
    patterns = variables.patterns
    start = next((above for above in step.lineage() if above in patterns.slots), None)

    def beneath(environment: Environment) -> Expression:
        return patterns.reach(start, step, environment, {})

    found = rows.iterate(rows.start, needs(beneath), beneath)
    return found if step.is_value else e.call("distinct-items", found)
