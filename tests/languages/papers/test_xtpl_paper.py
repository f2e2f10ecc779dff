"""The two programs that the XTPL paper prints."""

import twiglab
from support.papers import listings, paper
from support.saxon import saxon
from support.shared import canonical, rows, shared


def q2():
    return listings(paper("xtpl"))[0].removeprefix("Q2:")


def test_figure_4(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    program = listings(paper("xtpl"))[2]
    for xml, expected in {
        "<a><b><d>1</d><d>2</d></b><b><d>3</d></b><c/><d>4</d></a>": "<d>1</d><d>2</d>",
        "<a><b><d>1</d></b><x><c/></x></a>": "",
        "<a><c/><x><b/><d/></x></a>": "",
    }.items():
        (tmp_path / "test.xml").write_text(xml)
        assert canonical(twiglab.xtpl(program).to_xml()) == canonical(expected)


def test_q2_as_printed_has_its_inner_loop_as_text(monkeypatch):
    monkeypatch.chdir(folder := shared("cases/data"))
    assert canonical(twiglab.xquery(q2()).to_xml()) == canonical(saxon(q2(), folder=folder))


def test_q2_with_its_braces_has_the_wtree_of_figure_3(monkeypatch):
    monkeypatch.chdir(folder := shared("cases/data"))
    query = q2().replace("<result>", "<result>{").replace("</result>", "}</result>")
    assert canonical(twiglab.xquery(query).to_xml()) == canonical(saxon(query.replace("≤", "<="), folder=folder))
    table = twiglab.xtpl(twiglab.to_xtpl(query)).to_pandas()
    assert rows(table[["a", "b", "d"]]) == [["a#1", "b#1", "d1"], ["a#2", "b#3", None], ["a#3", None, None]]
