"""Runs the statements of a cell. Nothing reaches the session or a file until all of them have succeeded."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np

from twiglab.columns import strings
from twiglab.columns.atomtypes import AtomType
from twiglab.engine.construct import as_forest
from twiglab.engine.items.columns import Atoms, Level, Lists, Nodes, WNodes, concatenate
from twiglab.engine.items.lists import atoms, integers, one_list
from twiglab.errors import QueryError, blaming
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.advice import XTreeAdvice
from twiglab.languages.xtree.lowering.sources import fill_in
from twiglab.languages.xtree.lowering.statement import Lowered, lower
from twiglab.languages.xtree.parser import parse
from twiglab.nodes.forest import under_document
from twiglab.nodes.kinds import ELEMENT
from twiglab.nodes.table import NodeTable
from twiglab.plan.base import is_hidden
from twiglab.plan.shape import Shape
from twiglab.results.answer import Answer
from twiglab.results.census import Census
from twiglab.results.result import Result
from twiglab.runtime.transaction import Transaction

_SUMMARY = Shape("#change", tuple(map(Shape, ("document", "change", "node", "count"))))


def run_xtree(text: str, transaction: Transaction) -> Result:
    *_, result = (
        _run(text, statement, transaction)
        for statement in parse(text, transaction.workspace.parameters, transaction.workspace.peek)
    )
    return result


def _run(text: str, statement: s.Statement, transaction: Transaction) -> Result:
    lowered, before = lower(statement, transaction.context), transaction.snapshot()
    if lowered.extends:
        from twiglab.languages.xtree.recursion import run_recursion

        answer = run_recursion(lowered, transaction)
    else:
        answer = transaction.run(lowered.query, advice=XTreeAdvice(text, partial(_check, before)))
        if statement.changes:
            answer = _update(answer, transaction)
        elif statement.output:
            answer = _laid_out(answer, statement, transaction)
            with blaming(statement.output.at):
                _keep(statement.output, answer.value, transaction)
    has_bindings = statement.output or statement.changes or statement.groupings or statement.is_selection
    result = Result(answer, (lambda: before.run_later(lowered.bindings)) if has_bindings else None)
    if not lowered.extends:
        result._find_census = partial(_census, lowered, before.snapshot())
    return result


def _laid_out(answer: Answer, statement: s.Statement, transaction: Transaction) -> Answer:
    """What repeats in the table of constructed XML depends on the document, and a streamed one is known only now."""
    context, documents = transaction.context, answer.run.documents
    if not any(map(context.is_streamed, documents)):
        return answer
    layout = lower(statement, replace(context, peek=documents.get, is_streamed=lambda location: False)).query.layout
    return replace(answer, query=replace(answer.query, layout=layout))


def _census(lowered: Lowered, before: Transaction) -> Census | None:
    if (plans := lowered.census()) is None:
        return None
    bound = [step.occurrences[0].variable if step.occurrences else step.list_variable for step in plans.steps]
    return Census(
        list(plans.steps.values()),
        [variable.name if variable and not is_hidden(variable.name) else "" for variable in bound],
        lambda: before.snapshot().run_later(plans.counts),
        lambda: before.snapshot().run_later(plans.matches),
    )


def _check(transaction: Transaction, text: str) -> None:
    for statement in parse(text, transaction.workspace.parameters, transaction.workspace.peek):
        lower(statement, transaction.context)


def _keep(output: s.Output, value: Lists, transaction: Transaction) -> None:
    names = [tree.name for tree in output.trees if isinstance(tree, s.Build) and not tree.is_attribute]
    if output.is_cached and (len(names) != len(output.trees) or not all(isinstance(name, str) for name in names)):
        raise QueryError("a cached tree is found by the name of its root, so start it with one: cache /name/…")

    def tree() -> NodeTable:
        return under_document(as_forest(value, transaction.limits)[0])

    for name in names:
        if isinstance(name, str):
            transaction.workspace.keep_tree(name.rpartition(":")[2], tree, output.is_cached)
    if output.file:
        path, document = fill_in(output.file, transaction.context), tree()
        if "$" in path:
            raise QueryError("the name of a file to write may hold parameters, but no variable of the query")
        if document.kind[document.depth == 1].tolist() != [ELEMENT]:
            raise QueryError(f"{path} needs exactly one root element. Put what repeats inside one")
        transaction.workspace.write(path.replace("\0", "$"), document)


def _update(answer: Answer, transaction: Transaction) -> Answer:
    from twiglab.engine.updates import apply_changes, collect_changes

    counts: Counter[tuple[str, str, str]] = Counter()
    versions = {}
    for changes in collect_changes(answer.run):
        versions[changes.table] = apply_changes(changes)
        name = transaction.workspace.replace(changes.table, versions[changes.table])
        counts.update({(name, *change): count for change, count in changes.counts.items()})
    tables = list(versions.values()) or list(answer.run.documents.values())[:1]
    columns = [atoms(AtomType.STRING, strings.strings(row[place] for row in counts)) for place in range(3)]
    level = Level(
        Atoms(AtomType.INTEGER, np.arange(len(counts))),
        dict(zip(_SUMMARY.columns, [*columns, integers(np.array(list(counts.values())))], strict=True)),
    )
    return replace(
        answer,
        query=replace(answer.query, shape=_SUMMARY),
        value=one_list(WNodes(level, np.arange(len(counts)))),
        xml=concatenate([Nodes(table, table.roots) for table in tables]),
        remark="The change is in the session. No file is written until you save." if counts else "Nothing changed.",
    )
