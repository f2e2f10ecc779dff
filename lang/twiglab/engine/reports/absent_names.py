"""Finds the names in a query that occur in none of its documents."""

from __future__ import annotations

from twiglab.columns.arrays import any_set
from twiglab.engine.run_state import Run
from twiglab.errors import QueryError, did_you_mean, some_of
from twiglab.nodes.fields import Field, column_name, label_of
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, Name, NodeTest
from twiglab.nodes.table import NodeTable
from twiglab.plan.constructors import Construct
from twiglab.plan.expressions import Call, Literal, Step
from twiglab.plan.patterns import QueryNode
from twiglab.plan.query import Query


def check_names(query: Query, run: Run, tables: list[NodeTable]) -> None:
    if not tables:
        return
    steps = [node for node in query.walk() if isinstance(node, (Step, QueryNode))]
    doubtful = [step for step in steps if step.test.prefix or _is_absent(step.test, tables)]
    if not doubtful:
        return
    made = [node.name for node in query.walk() if isinstance(node, Construct) and node.name is not None]
    made_names = {str(name.value).rpartition(":")[2] for name in made if isinstance(name, Literal)}
    excused = _beside_a_present_alternative(query, tables)
    for node in doubtful:
        if node.test.uri is not None and node.test.local in made_names:
            continue  # XQuery can step into the nodes that it has constructed
        if node.test.kind in (ELEMENT, ATTRIBUTE):
            if node.test.prefix and node.test.uri is None:
                _check_prefix(node.test.prefix, tables, run, node.at)
            if _is_absent(node.test, tables) and node.serial not in excused:
                run.notices.append(_absent(node.test, [name for table in tables for name in table.names]))


def _is_absent(test: NodeTest, tables: list[NodeTable]) -> bool:
    return bool(test.local or test.uri) and not any(any_set(table.passing_names(test)) for table in tables)


def _beside_a_present_alternative(query: Query, tables: list[NodeTable]) -> set[int]:
    """The serials of the steps in a union of which one side occurs. Alternatives are written because some may not."""
    excused: set[int] = set()
    for union in (node for node in query.walk() if isinstance(node, Call) and node.function == "union"):
        sides = [[node for node in side.walk() if isinstance(node, Step | QueryNode)] for side in union.arguments]
        if any(not any(_is_absent(step.test, tables) for step in steps) for steps in sides):
            excused |= {step.serial for steps in sides for step in steps}
    return excused


def _check_prefix(prefix: str, tables: list[NodeTable], run: Run, at: int | None) -> None:
    meanings = [table.prefixes.get(prefix, set()) for table in tables]
    if not any(meanings):
        known = sorted({known for table in tables for known in table.prefixes} - {"", "xml"})
        raise QueryError(
            f"unknown prefix {prefix}: the document declares {some_of(known) or 'none'}. "
            f'Leave it out to match any namespace, or pass namespaces={{"{prefix}": "…"}}',
            at,
        )
    if len(uris := max(meanings, key=len)) > 1:
        run.notices.append(
            f"the document uses the prefix {prefix} for {len(uris)} namespaces, and the query matches them all. "
            f"Choose one with namespaces=: {some_of(sorted(uris))}"
        )


def _absent(test: NodeTest, names: list[Name]) -> str:
    what = "attribute" if test.kind == ATTRIBUTE else "element"
    if test.is_unprefixed and (
        prefixed := sorted(name.step for name in names if name.kind == test.kind and name.local == test.local)
    ):
        return f"the document has no {what} {test.local} without a prefix, but has {prefixed[0]}"
    elsewhere = sorted({name.uri for name in names if name.kind == test.kind and name.local == test.local})
    if elsewhere:
        place = f"the namespace {elsewhere[0]}" if elsewhere[0] else "no namespace"
        remedy = (
            f'. Write *:{test.local}, or declare default element namespace "{elsewhere[0]}";' if not test.uri else ""
        )
        return f"the document has no {what} {test} in {test.uri or 'no namespace'}, but has one in {place}{remedy}"
    steps = [("@" if n.kind == ATTRIBUTE else "") + n.local for n in names if n.kind in (ELEMENT, ATTRIBUTE)]
    if test.kind == ELEMENT and test.local and (message := _absent_column(test.local, names)):
        return message
    hint = _habit(test.local or "", steps) or did_you_mean(str(NodeTest(test.kind, test.local)), steps)
    return f"the document has no {what} {test}{hint}"


def _absent_column(local: str, names: list[Name]) -> str | None:
    """If the nearest name is that of a DataFrame's column which XML has to write with codes."""
    if not any(isinstance(name, Field) for name in names):
        return None
    import difflib

    wanted = Field.of(column_name(local))
    known = {label_of(name).lower(): name for name in names}
    for label in difflib.get_close_matches(wanted.label.lower(), known, n=1):
        if isinstance(near := known[label], Field) and near.label != near.local:
            return (
                f"the document has no element {wanted.step}. Did you mean the column {near.step}? "
                f"Outside XTree it is written {near.local}"
            )
    return None


def _habit(name: str, steps: list[str]) -> str:
    """For what other languages read as a constant or as a path."""
    if name.lower() in ("null", "none", "nan"):
        return ". To test for a missing value, write empty(…) or exists(…)"
    if name.lower() in ("true", "false"):
        return f'. A test stands alone or in not(…), and the text is written "{name}"'
    path = [part if part in steps else f"@{part}" for part in name.split(".")]
    return f". A path has / between its steps: {'/'.join(path)}" if path[1:] and set(path) <= set(steps) else ""
