"""XQuery's Tree Graph View, measured on what Graphviz renders."""

import itertools
import json
import math
from typing import NamedTuple

import pygraphviz
import pytest
from lxml import etree

import twiglab
from support.shared import shared
from support.w3c import catalogue, run
from twiglab.draw.tgv.frames import outline
from twiglab.plan.view import view_of

pytestmark = pytest.mark.filterwarnings("ignore:the document has no")

QUERIES = [
    "for $p in //plant return <p z='{$p/@code}'><c>{$p/height}</c><a/>{$p/name}<b>text</b></p>",
    """for $p in //plant, $v in //visit let $n := count($p/colour)
       where $v/@plant = $p/@code and $v/@count > $p/height and ($n > 1 or $v/@count < 5) order by $n
       return <r>{ $p/name | $p/colour, if ($n) then <yes/> else $p/name, for $c in $p/colour return <c>{$c}</c> }</r>""",
    """declare function local:copy($e) { element { name($e) } { for $c in $e/* return local:copy($c) } };
       for $b in //bed return local:copy($b)""",
    "for $b in //bed where every $p in $b/plant satisfies some $v in //visit satisfies $v/@plant = $p/@code return $b",
    "for $p at $i in //plant group by $k := $p/@sown where count($p) > 1 return <k>{$k, $i, $p/name/string()}</k>",
    "let $a := //plant let $b := $a/name let $c := $b[1] let $d := ($c, $a) let $e := count($d) return <e>{$e, $a}</e>",
    "//plant[@code = //visit/@plant]/name",
    "<WWWWWWWWWW>{ '" + "wide MW " * 40 + "', //" + "m" * 90 + " }</WWWWWWWWWW>",
    "1 + 1",
]


class Area(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    def holds(self, x, y, margin=0.0):
        return self.left + margin < x < self.right - margin and self.top + margin < y < self.bottom - margin

    def overlaps(self, other):
        return (
            self.left < other.right and other.left < self.right and self.top < other.bottom and other.top < self.bottom
        )


def flipped(points):
    return [(x, -y) for x, y in points]


def area(shape):
    points = flipped(point for step in shape.get("_draw_", []) for point in step.get("points", []))
    return Area(*map(min, zip(*points, strict=True)), *map(max, zip(*points, strict=True))) if points else None


def curve(edge):
    return [
        tuple((1 - t) ** 3 * a + 3 * t * (1 - t) ** 2 * b + 3 * t**2 * (1 - t) * c + t**3 * d for a, b, c, d in axes)
        for points in (flipped(step["points"]) for step in edge["_draw_"] if step["op"] == "b")
        for start in range(0, len(points) - 1, 3)
        for axes in [list(zip(*points[start : start + 4], strict=True))]
        for t in (n / 16 for n in range(17))
    ]


class Rendered:
    def __init__(self, result):
        graph = json.loads(pygraphviz.AGraph(string=result.graph().source).draw(format="json", prog="dot"))
        self.width = float(graph["bb"].split(",")[2]) + 2 * 72 * float(graph["pad"])
        self.frames = [area(shape) for shape in graph["objects"] if shape["name"].startswith("cluster")]
        shapes = {shape["_gvid"]: shape for shape in graph["objects"] if "pos" in shape}
        self.texts = {n: [step for step in s.get("_ldraw_", []) if step["op"] == "T"] for n, s in shapes.items()}
        areas = {n: area(shape) for n, shape in shapes.items() if area(shape)}
        self.nodes = {n: a for n, a in areas.items() if any(frame.holds(a.left, a.top, 4) for frame in self.frames)}
        edges = [edge for edge in graph.get("edges", []) if {edge["tail"], edge["head"]} <= self.nodes.keys()]
        self.hyperlinks = [edge for edge in edges if edge.get("style") in ("solid", "dashed")]
        bottom = max(frame.bottom for frame in self.frames)
        self.legend = {self.text(n) for n, s in shapes.items() if -float(s["pos"].split(",")[1]) > bottom} - {""}

    def text(self, number):
        return " ".join(" ".join(step["text"] for step in self.texts[number]).split())

    def rows(self, frame):
        inside = [n for n, node in self.nodes.items() if frame.holds(node.left, node.top)]
        return [self.text(n) for n in sorted(inside, key=lambda n: self.nodes[n].top)]


def check_geometry(result):
    view, drawn = view_of(result._answer.written), Rendered(result)
    assert drawn.width <= 700
    assert len(drawn.frames) == len(view.patterns)
    for areas in (drawn.frames, drawn.nodes.values()):
        assert not [pair for pair in itertools.combinations(areas, 2) if Area.overlaps(*pair)]
    for number, node in drawn.nodes.items():
        assert any(frame.holds(node.left, node.top) and frame.holds(node.right, node.bottom) for frame in drawn.frames)
        assert all(node.left <= t["pt"][0] and t["pt"][0] + t["width"] <= node.right + 1 for t in drawn.texts[number])

    frames = [[row.replace(" ", "") for row in drawn.rows(frame)] for frame in drawn.frames]
    for pattern in view.patterns:
        labels = ["" if n.label == "document" else "".join(n.label.split())[:12] for n, _, _ in outline(pattern)]
        assert any(len(rows) == len(labels) and all(map(str.__contains__, rows, labels)) for rows in frames)

    assert len(drawn.hyperlinks) == len(view.hyperlinks)
    tallest = max(frame.bottom - frame.top for frame in drawn.frames)
    for link in drawn.hyperlinks:
        points, ends = curve(link), [drawn.nodes[link["tail"]], drawn.nodes[link["head"]]]
        assert ends[0].holds(*points[0], -1) and ends[1].holds(*points[-1], -9)
        foreign = [frame for frame in drawn.frames if not any(map(frame.overlaps, ends))]
        assert not [a for a in (*drawn.nodes.values(), *foreign) if any(a.holds(x, y, 1) for x, y in points)]
        # It may go round one frame, or out to the side of its own column and back.
        direct = abs(points[0][0] - points[-1][0]) + abs(points[0][1] - points[-1][1])
        own = next(frame for frame in drawn.frames if frame.overlaps(ends[0]))
        detour = 2 * (own.right - own.left) if own.left < ends[1].left < own.right else tallest
        assert sum(itertools.starmap(math.dist, itertools.pairwise(points))) <= direct + detour


@pytest.mark.parametrize("query", QUERIES, ids=range(len(QUERIES)))
def test_nodes_are_in_order_nothing_overlaps_and_hyperlinks_are_short(query):
    check_geometry(twiglab.xquery(query, "sample:garden"))


@pytest.mark.parametrize("case", catalogue())
def test_the_same_holds_for_the_use_cases(case):
    check_geometry(run(case, shared("w3c/app")))


def drawn(query):
    return Rendered(twiglab.xquery(query, "sample:garden"))


def returned(query):
    picture = drawn(query)
    return picture.rows(max(picture.frames))


def test_the_return_pattern_reads_as_it_was_written():
    assert returned(QUERIES[0]) == ["<p>", "@z = $p/@code", "<c>", "$p/height", "<a>", "$p/name", "<b>", '"text"']


def test_a_loop_that_returns_a_path_has_a_return_pattern():
    assert returned("for $p in //plant order by $p/@code return $p/name") == ["order by $p/@code", "$p/name"]


def test_quantifiers_mark_the_condition_and_the_node():
    assert returned(QUERIES[3]) == ["where ∀ every $p", "∃ some $v", "$v/@plant = $p/@code", "$b"]
    picture = drawn(QUERIES[3])
    assert {"plant ∀ $p", "visit ∃ $v"} <= {" ".join(picture.text(n).split()[:3]) for n in picture.nodes}


def test_the_legend_has_only_the_marks_that_are_used():
    assert drawn("1 + 1").legend == set()
    assert drawn("for $g in /* return $g").legend == {"binds a variable", "projection"}
    assert drawn("for $g in /* where some $p in $g//plant satisfies $p/@code = 1 return <a/>").legend == {
        *("binds a variable", "constructed", "constraint", "∃", "for some"),
        *("descendant", "optional", "read by a constraint"),
    }


def test_an_inner_loop_puts_no_constraint_on_the_nodes_of_an_outer_one():
    query = "for $p in //plant return <p>{ for $c in $p/colour where $p/height > 1 return $c }</p>"
    view = view_of(twiglab.xquery(query, "sample:garden")._answer.written)
    (height,) = [node for pattern in view.patterns for node in pattern.root.walk() if node.label == "height"]
    assert (height.optional, height.constraints) == (True, [])
    assert [note.label for pattern in view.patterns for note in pattern.constraints] == ["$p/height > 1"]


def test_a_users_text_stays_text():
    svg = twiglab.xquery(r"'<b>&amp;amp;\N]]>'").graph().svg()
    assert r'"<b>&amp;\N]]>"' in [text.text for text in etree.fromstring(svg.encode()).iter("{*}text")]


def test_a_large_view_is_cut_and_says_so():
    picture = drawn("<r>" + "<e/>" * 500 + "</r>")
    assert len(picture.nodes) == 180
    assert "Cut to 180 nodes" in picture.legend
