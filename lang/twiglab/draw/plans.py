"""The picture of a whole query."""

from __future__ import annotations

from twiglab.draw.canvas import BLUE, GREEN, Canvas, Line, remark
from twiglab.draw.patterns import draw_branches, draw_step
from twiglab.draw.picture import Picture
from twiglab.draw.views import draw_view
from twiglab.engine.run import Run
from twiglab.engine.tally import tally
from twiglab.errors import counted
from twiglab.plan import expressions as e
from twiglab.plan.base import PlanNode, written_name
from twiglab.plan.flwor import Flwor, For, Let
from twiglab.plan.patterns import Branch, SourceTreePattern
from twiglab.plan.query import Query
from twiglab.plan.text import describe


def draw_query(query: Query, run: Run) -> Picture:
    if query.view is not None:
        return draw_view(query.view, run)
    drawing = _Drawing(run)
    drawing.expression(query.body)
    return drawing.canvas.picture("the pattern")


class _Drawing:
    def __init__(self, run: Run) -> None:
        self.canvas = Canvas()
        self.run = run
        self.tallies = tally(run)
        self.variables: dict[str, str] = {}
        self.branches: dict[str, str] = {}

    def expression(self, node: PlanNode, caption: tuple[Line, ...] = ()) -> str:
        """Gives the graph node that stands for the value."""
        match node:
            case e.Variable(name) if name in self.variables:
                return self.variables[name]
            case Branch(source, variable):
                self.expression(source)
                return self.branches[variable]
            case e.Source():
                return self._source(node, caption)
            case SourceTreePattern(source, branches):
                root = self._source(source, caption)
                self.branches |= draw_branches(self.canvas, root, branches, self.tallies)
                return root
            case e.Step(source):
                count = remark(counted(self.run.rows[node.serial], "match", "matches"))
                return draw_step(self.canvas, self.expression(source), node, [*caption, count])
            case Flwor(clauses, result):
                for clause in clauses:
                    if isinstance(clause, For | Let):
                        title = (Line(f"${written_name(clause.variable)}", BLUE),)
                        self.variables[clause.variable] = self.expression(clause.children[0], title)
                return (
                    self._operation(result, caption) if isinstance(result, Branch) else self.expression(result, caption)
                )
        return self._operation(node, caption)

    def _source(self, source: PlanNode, caption: tuple[Line, ...]) -> str:
        label = describe(source)
        if isinstance(source, e.Source) and source.location is None:
            label = self.run.documents[None].sources[0].rpartition("/")[2] if None in self.run.documents else label
        root = self.canvas.node(Line(label), *caption, shape="box")
        if not isinstance(source, e.Source):
            self.canvas.link(self.expression(source), root, ranks=True)
        return root

    def _operation(self, node: PlanNode, caption: tuple[Line, ...]) -> str:
        inputs = [self.expression(part) for part in ([node] if isinstance(node, Branch) else _inputs(node))]
        name = self.canvas.node(Line(describe(node)), *caption, shape="note", color=GREEN)
        for source in dict.fromkeys(inputs):
            self.canvas.link(source, name, colour=GREEN, ranks=True)
        return name


def _inputs(node: PlanNode) -> list[PlanNode]:
    """The outermost parts of an expression that have a place of their own in the picture."""
    drawn = (e.Step, e.Source, Branch, SourceTreePattern, Flwor)
    parts = [child for child in node.children if not isinstance(child, e.Predicate)]
    return [found for part in parts for found in ([part] if isinstance(part, drawn) else _inputs(part))]
