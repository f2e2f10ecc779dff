import re

import pygraphviz
from lxml import etree

import twiglab
from support.shared import DATA
from twiglab.draw.palette import MATCHED_FILL

LIBRARY = twiglab.load(DATA / "library.xml")


def texts(picture):
    return [text.text for text in etree.fromstring(picture.svg().encode()).iter("{*}text")]


def test_the_notation_of_the_paper():
    picture = twiglab.xtpl("{ $b=//book[@year > 2000] { /topic, ?or(/note, /writer) } }", LIBRARY).graph()
    graph = pygraphviz.AGraph(string=picture.source)

    def edge_to(word):
        return next(edge for edge in graph.edges() if f">{word}<" in edge[1].attr["label"])

    assert ":invis:" in edge_to("book").attr["color"]
    assert ":invis:" not in edge_to("topic").attr["color"]
    assert (edge_to("topic").attr["style"], edge_to("OR").attr["style"]) == ("", "dotted")
    assert edge_to("OR")[1].attr["shape"] == "doublecircle"
    assert {"$b", "[@year > 2000]", "1 match", "2 matches", "drops 1"} <= set(texts(picture))


def test_a_users_text_stays_text():
    value = r'<b>&amp;\N\n"]]>'
    result = twiglab.xtpl(
        f"{{ $v=/v[. = '{value}'] }}",
        "<v>" + value.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;") + "</v>",
    )
    assert f'[. = "{value}"]' in texts(result.graph())
    assert value in texts(result.graph("wtree"))
    assert value in texts(result.graph("matches"))


def test_only_matched_nodes_are_shaded():
    graph = pygraphviz.AGraph(string=twiglab.xtpl("{ //book { /note/em } }", LIBRARY).graph("matches").source)
    shaded = [node.attr["label"] for node in graph.nodes() if node.attr["fillcolor"] == MATCHED_FILL]
    assert [re.findall(r">([^<>]+)</FONT>", label)[0] for label in shaded] == ["book", "note", "em"]


def test_large_pictures_are_cut_and_say_so():
    result = twiglab.xtpl("{ $e=//e { $v=/v } }", "<r>" + "<e><v>1</v></e>" * 5000 + "</r>")
    for view in ("wtree", "matches"):
        shown = texts(result.graph(view))
        assert len(shown) < 300
        assert any(text.startswith("Cut to") for text in shown)


def test_counts_in_a_tree_graph_view_say_what_they_count():
    tall = texts(twiglab.xquery("for $p in //plant where $p/height > 1 return $p/name", "sample:garden").graph())
    assert (tall[tall.index("> 1") + 1], tall[tall.index("$p") + 1]) == ("5 tested", "2 matches")
    optional = twiglab.xquery("for $b in //bed return count($b/plant/height)", "sample:garden").graph()
    assert "5 matches" in texts(optional) and "drops" not in optional.source


def test_frames_read_from_left_to_right():
    query = "for $b in //bed let $h := $b/plant/height return <bed id='{$b/@id}'>{max($h)}</bed>"
    svg = etree.fromstring(twiglab.xquery(query, "sample:garden").graph().svg().encode())
    places = {text.text: float(text.get("x")) for text in svg.iter("{*}text")}
    assert places["source"] < places["aggregate"] < places["return"]


def test_the_additions_for_analysts_show_as_they_were_written():
    result = twiglab.xtree(
        """//book[@year > 1][1]/[.->$b, ../name()->$in, following-sibling::*[last() - 1]->$s, (note|title)[1]->$n,
        count(topic)->$c, writer->{$ws: given->$g}, *->{name(): .}]""",
        LIBRARY,
    )
    shown = {text.strip() for text in texts(result.graph())}
    assert {".", "..", "name()", "following-sibling", "[last() - 1]", "[@year > 1]", "(note|title)", "[1]"} <= shown
    assert {"count(topic)", "$c", "{$ws: …}", "$g", "{name(): .}"} <= shown
    assert not [text for text in [*shown, result.explain()] if "node()" in text or "#" in text]
    assert "(note union title)[1]" in result.explain()


def test_the_clauses_of_a_selection_are_drawn():
    query = "//book/[@shelf->$s, @year->$p] group by $s select $s, sum($p)->$t having $t > 1 order by $t limit 2"
    shown = set(texts(twiglab.xtree(query, LIBRARY).graph()))
    assert {"select", "group by $s", "sum($p)", "$t", "having $t > 1", "order by $t", "limit 2"} <= shown
