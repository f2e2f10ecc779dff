"""The Tree Graph View of an XTree statement: its query trees, its construct tree, and what flows between them."""

from __future__ import annotations

from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.lowering.steps import Step
from twiglab.languages.xtree.lowering.variables import Variables
from twiglab.plan.base import TreeNode
from twiglab.plan.expressions import Source
from twiglab.plan.text import describe
from twiglab.plan.tgv import LinkKind, PatternKind, TreeGraphView, TreePattern, ViewNode


def tree_graph_view(statement: s.Statement, variables: Variables) -> TreeGraphView:
    return _Builder(variables).build(statement)


class _Builder:
    def __init__(self, variables: Variables) -> None:
        self.variables = variables
        self.view = TreeGraphView()
        self.bound: dict[str, ViewNode] = {}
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
        clauses = [(term.text, term) for term in s.conjuncts(statement.where)]
        clauses += [
            (f"order by {key.value.text}{' descending' * key.descending}", key.value) for key in statement.order
        ]
        for text, term in clauses:
            self.view.constraints.append(node := ViewNode(text, form="constraint"))
            self._flow(LinkKind.CONSTRAINT, term, node)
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

    def _step(self, step: Step) -> ViewNode:
        is_path_to_list = step.has_lists and not step.has_singles and not step.list_variable
        node = ViewNode(
            str(step.test),
            step.axis,
            step.optional and not is_path_to_list,
            serial=self.variables.patterns.serials.get(step),
        )
        if step.source is not None:
            location = step.source.location if isinstance(step.source, Source) else None
            is_file = location is not None and describe(step.source).startswith("doc(")
            node.label, node.form = str(location) if is_file else describe(step.source), "root"
        elif step.operator:
            node.label, node.form = step.operator, "logic"
        if step.positions:
            ends = [
                ["last()" if end is None else str(getattr(end, "value", "")) for end in (r.first, r.last)]
                for r in step.positions
            ]
            node.constraints.append(f"[{', '.join('-'.join(dict.fromkeys(pair)) for pair in ends)}]")
        node.constraints += [term.text for term in step.conditions]
        self.compared += [(term, node) for term in step.conditions]
        for occurrence in step.occurrences:
            name = occurrence.variable.name
            node.variables.append(f"${name}" if occurrence.is_node or step.source else f"name ${name}")
            if self.bound.setdefault(name, node) is not node:
                self.view.link(LinkKind.JOIN, self.bound[name], node, "=")
        if step.list_variable:
            node.variables.append(f"{{${step.list_variable.name}}}")
            self.bound[step.list_variable.name] = node
        node.children = [self._step(child) for child in step.children if not child.is_copy]
        return node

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
