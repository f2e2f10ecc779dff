"""The Tree Graph View of an XTree statement: its query trees, its construct tree, and what flows between them."""

from __future__ import annotations

from twiglab.credentials import without_credentials
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.columns import is_path
from twiglab.languages.xtree.lowering.steps import Step
from twiglab.languages.xtree.lowering.variables import Variables
from twiglab.plan.base import TreeNode
from twiglab.plan.expressions import Axis, Source
from twiglab.plan.text import describe
from twiglab.plan.tgv import LinkKind, PatternKind, TreeGraphView, TreePattern, ViewNode

_ANY_NODE = {Axis.SELF: ".", Axis.PARENT: "..", Axis.DESCENDANT_OR_SELF: "."}  # how each is written


def tree_graph_view(statement: s.Statement, variables: Variables) -> tuple[TreeGraphView, dict[Step, ViewNode]]:
    """With the node of each step that it shows."""
    builder = _Builder(variables)
    return builder.build(statement), builder.shown


class _Builder:
    def __init__(self, variables: Variables) -> None:
        self.variables = variables
        self.view = TreeGraphView()
        self.bound: dict[str, ViewNode] = {}
        self.shown: dict[Step, ViewNode] = {}
        self.compared: list[tuple[s.Term, ViewNode]] = []

    def build(self, statement: s.Statement) -> TreeGraphView:
        for step in self.variables.tree.roots:
            if not step.is_copy:
                self.view.patterns.append(TreePattern(PatternKind.SOURCE, self._step(step), "query"))
        for grouping in statement.groupings:
            node = ViewNode(f"groupby {', '.join(key.text for key in grouping.keys)}", form="root")
            node.variables.append(f"{{{{${grouping.variable}}}}}")
            self._flow(LinkKind.SPECIALISED, grouping, node)
            self.bound[grouping.variable] = node
            self.view.patterns.append(TreePattern(PatternKind.AGGREGATE, node))
        for term, node in self.compared:
            self._flow(LinkKind.JOIN, term, node)
        for term in s.conjuncts(statement.where):
            self._note(term.text, term)
        table = self._selection(statement) if statement.is_selection else None
        if statement.having:
            self._note(f"having {statement.having.text}", statement.having, table)
        for key in statement.order:
            self._note(f"order by {key.value.text}{' descending' * key.descending}", key.value, table)
        if statement.limit:
            self._note(f"limit {statement.limit.text}".strip(), statement.limit, table)
        if output := statement.output:
            trees = [self._built(tree) for tree in output.trees]
            root = (
                trees[0]
                if len(trees) == 1 and not output.file
                else ViewNode(output.file or "forest", form="root", children=trees)
            )
            self.view.patterns.append(
                TreePattern(PatternKind.RETURN, root, "cache" if output.is_cached else "construct")
            )
        for change in statement.changes:
            root = ViewNode(
                f"{change.action} {change.target.text}".strip(),
                form="root",
                children=[*map(self._built, change.content)],
            )
            self._flow(LinkKind.PROJECTION, change.target, root)
            self.view.patterns.append(TreePattern(PatternKind.RETURN, root, "update"))
        return self.view

    def _note(self, text: str, term: s.Term, otherwise: ViewNode | None = None) -> None:
        """A clause hangs from the variables that it reads, or else from `otherwise`."""
        self.view.constraints.append(node := ViewNode(text, form="constraint"))
        self._flow(LinkKind.CONSTRAINT, term, node)
        if otherwise and not any(use.name in self.bound for use in s.mentioned(term)):
            self.view.link(LinkKind.CONSTRAINT, otherwise, node)

    def _selection(self, statement: s.Statement) -> ViewNode:
        """The table's rows, with a node for each of its columns. Later clauses read those."""
        keys = ", ".join(key.value.text + (f"->${key.name}" if key.name else "") for key in statement.group_by)
        root = ViewNode(f"group by {keys}" if keys else "rows", form="root")
        columns = statement.select
        if keys and not columns:
            columns = (*statement.group_by, s.Column(s.RowCount(text="count()"), None))
        for key in statement.group_by:
            self._flow(LinkKind.SPECIALISED, key, root)
        for column in columns:
            root.children.append(node := ViewNode(column.value.text, form="value"))
            if not any(column.value in (key.value, s.Variable(key.name or "")) for key in statement.group_by):
                self._flow(LinkKind.PROJECTION, column, node)
            if column.name:
                node.variables.append(f"${column.name}")
            if column.name or isinstance(column.value, s.Variable):
                self.bound[column.name or column.value.name] = node  # type: ignore[attr-defined]
        self.view.patterns.append(TreePattern(PatternKind.RETURN, root, "select"))
        return root

    def _step(self, step: Step) -> ViewNode:
        is_path_to_list = step.has_lists and not step.has_singles and not step.list_variable
        node = ViewNode(
            _ANY_NODE.get(step.axis, str(step.test)) if step.test.kind is None else str(step.test),
            step.axis,
            step.optional and not is_path_to_list,
            serial=self.variables.patterns.serials.get(step),
        )
        if step.source is not None:
            location = step.source.location if isinstance(step.source, Source) else None
            is_file = location is not None and describe(step.source).startswith("doc(")
            node.label, node.form = without_credentials(str(location)) if is_file else describe(step.source), "root"
        elif step.operator:
            node.label, node.form = step.operator, "logic"
        elif step.value:
            node.label, node.form = step.value.text, "step" if is_path(step.value) else "value"
            if node.form == "step":
                node.axis = Axis.DESCENDANT if node.label.startswith(("//", ".//")) else node.axis
                node.label = node.label.removeprefix("./").lstrip("/")
        node.constraints += _selections(step) + [term.text for term in step.conditions]
        self.compared += [(term, node) for term in step.terms]
        for occurrence in step.occurrences:
            name = occurrence.variable.name
            node.variables.append(f"${name}" if occurrence.is_node or step.source else f"name ${name}")
            if self.bound.setdefault(name, node) is not node:
                self.view.link(LinkKind.JOIN, self.bound[name], node, "=")
        for field in step.own_fields:
            if isinstance(field.variable, s.Variable):
                node.variables.append(f"{'' if field.part == s.Current() else 'name '}${field.variable.name}")
        if step.pivot:
            node.variables.append(f"{{{step.pivot.key.text}: {step.pivot.value.text}}}")
        elif step.list_variable:
            node.variables.append(f"{{${step.list_variable.name}{': …' * bool(step.fields)}}}")
            if not step.own_fields:
                self.bound[step.list_variable.name] = node
        node.children = [self._step(child) for child in step.children if not child.is_copy]
        if (shown := _without_stopover(node)) is node:
            self.shown[step] = node
        return shown

    def _built(self, tree: s.Build | s.Term) -> ViewNode:
        if isinstance(tree, s.Term):
            self._flow(LinkKind.PROJECTION, tree, node := ViewNode(tree.text, form="value"))
            return node
        node = ViewNode("@" * tree.is_attribute + (tree.name if isinstance(tree.name, str) else f"${tree.name.name}"))
        node.variables += [tree.value.text] if tree.value else []
        for part in (tree.name, tree.value):
            if isinstance(part, s.Term):
                self._flow(LinkKind.PROJECTION, part, node)
        node.children = [self._built(branch) for branch in tree.branches]
        return node

    def _flow(self, kind: LinkKind, reader: TreeNode, target: ViewNode) -> None:
        for use in s.mentioned(reader):
            if self.bound.get(use.name, target) is not target:
                self.view.link(kind, self.bound[use.name], target)


def _selections(step: Step) -> list[str]:
    """The brackets that pick from a step's matches."""
    if step.value:
        picks, value = list[s.Term](), step.value
        while isinstance(value, s.Filtered) and value.text == value.input.text:  # its text leaves them out
            picks, value = [value.condition, *picks], value.input
    else:
        picks = [*[s.AtPositions(step.positions)] * bool(step.positions), *step.predicates]
    return [f"[{_pick_text(pick)}]" for pick in picks]


def _pick_text(pick: s.Term) -> str:
    def end(term: s.Term | None) -> str:
        match term:
            case None | s.Place(is_last=True):
                return "last()"
            case s.Constant(value):
                return str(value)
            case s.Operation(operator, operands) if not term.text:  # a sum in brackets keeps no text
                return f" {operator} ".join(map(end, operands))
        return term.text

    if not isinstance(pick, s.AtPositions):
        return pick.text
    return ", ".join("-".join(dict.fromkeys(map(end, (part.first, part.last)))) for part in pick.positions)


def _without_stopover(node: ViewNode) -> ViewNode:
    """`//n[1]` is planned as two steps, but was written as one."""
    if node.axis is Axis.DESCENDANT_OR_SELF and node.label == "." and not (node.variables or node.constraints):
        match node.children:
            case [ViewNode(axis=Axis.CHILD | Axis.ATTRIBUTE, form="step") as only]:
                only.axis, only.optional = Axis.DESCENDANT, only.optional or node.optional
                only.shows_drops = False
                return only
    return node
