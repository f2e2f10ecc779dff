"""XTree to standard XQuery (XTree paper, section 5)."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from twiglab.errors import QueryError, blaming
from twiglab.languages.translate.xquery_printer import Printer, indent, quoted
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.lowering.statement import lower
from twiglab.languages.xtree.parser import parse
from twiglab.plan.expressions import TREE_PREFIX
from twiglab.runtime.static_context import StaticContext


def to_xquery(text: str, context: StaticContext) -> str:
    context = replace(context, assumes_single_files=True)
    printer, lets, result = Printer(context), list[str](), ""
    statements = parse(text, context.parameters, context.sample)
    for number, statement in enumerate(statements, 1):
        _check(statement, context)
        lowered = lower(statement, context, rows_as_xml=True)
        with blaming(statement.at):
            if lowered.extends:
                before, printer.trees[lowered.extends] = printer.trees[lowered.extends], printer.variable("tree")
                changes = f"function({printer.trees[lowered.extends]}) {{\n{indent(printer.query(lowered.query))}\n}}"
                printer.trees[lowered.extends] = name = printer.variable(lowered.extends.removeprefix(TREE_PREFIX))
                lets.append(f"let {name} := local:fixed-point({before}, {changes}, map {{}})")
                result = f"{name}/node()"
                continue
            result = printer.query(lowered.query)
        roots = [tree.name for tree in statement.output.trees if isinstance(tree, s.Build)] if statement.output else []
        if number < len(statements) and (roots := [root.rpartition(":")[2] for root in roots if isinstance(root, str)]):
            name = printer.variable(str(roots[0]))
            lets.append(f"let {name} := document {{\n{indent(result)}\n}}")
            printer.trees |= {f"{TREE_PREFIX}{root}": name for root in roots}
            context = replace(context, trees=context.trees | set(map(str, roots)))
    body = "\n".join([*lets, "return", indent(result)]) if lets else result
    prolog = [f"declare namespace {prefix} = {quoted(uri)};" for prefix, uri in printer.prefixes.items()]
    prolog += ["declare variable $input := .;"] * printer.reads_input
    prolog += [f"declare variable ${name} external;" for name in printer.parameters]
    return "\n\n".join(filter(None, ['xquery version "3.1";', "\n".join(prolog), *_helpers(body), body]))


def _check(statement: s.Statement, context: StaticContext) -> None:
    if statement.changes:
        raise QueryError(
            "an update has no translation: standard XQuery cannot change a document", statement.changes[0].at
        )
    if statement.output and statement.output.file:
        raise QueryError("writing a file has no translation: standard XQuery cannot do it", statement.output.at)
    for querying in statement.queries:
        written = querying.source if isinstance(querying.source, str) else ""
        if "*" in written or set(re.findall(r"\$(\w+)", written)) - set(context.parameters):
            raise QueryError(
                "variables and wildcards in file names have no translation: standard XQuery cannot list files",
                querying.at,
            )


def _helpers(body: str) -> list[str]:
    """The functions of helpers.xq that the body needs, directly or through each other."""
    blocks = Path(__file__).with_name("helpers.xq").read_text("utf-8").strip().split("\n\n")
    by_name = {re.findall(r"function (local:[\w-]+)", block)[0]: block for block in blocks}
    needed = re.findall(r"local:[\w-]+(?=\()", body)
    for name in needed:  # grows while it is read
        needed += [other for other in re.findall(r"local:[\w-]+(?=\()", by_name.get(name, "")) if other not in needed]
    return [block for name, block in by_name.items() if name in needed]
