"""Recursive statements give the textbook's answers, however little of the tree a round reads."""

import warnings
import zlib
from unittest import mock

import pytest

import twiglab
from support.recursive_statements import CHILD, PARTIAL, ROWS, STATEMENTS, TOPS, by_engine, by_textbook, hierarchy
from support.shared import canonical
from twiglab.engine import flwor
from twiglab.engine.fixpoint.repeating import Repeating

DESCEND = f"{TOPS} query /t//e->$e/@id->$x, {ROWS}"


def chain(length, more=""):
    rows = "".join(f'<r id="{n}" m="{n - 1}" q="1"/>' for n in range(1, length))
    return f'<s><r id="0" q="1"/>{rows}{more}</s>'


def spying(owner, name):
    return mock.patch.object(owner, name, autospec=True, side_effect=getattr(owner, name))


def warned(query, xml):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        twiglab.xtree(query, xml)
    return [str(warning.message) for warning in caught]


@pytest.mark.filterwarnings("ignore::twiglab.TwiglabWarning")
@pytest.mark.parametrize("name", STATEMENTS)
def test_generated_hierarchies(name):
    for seed in range(2):
        xml = hierarchy(zlib.crc32(name.encode()) + seed)
        ours, expected = (way(*STATEMENTS[name], xml) for way in (by_engine, by_textbook))
        assert ours == expected or canonical(ours) == canonical(expected), xml


@pytest.mark.parametrize("name", ["amounts", "guarded in where", "sorted", "wrapped", "reach", "reach, written apart"])
def test_a_round_reads_and_joins_only_what_is_new(name):
    query = "\n".join(PARTIAL[name]).replace("($f/@q + 1)", "$f/@q")
    with spying(Repeating, "run") as rounds, spying(flwor, "find_pairs") as joins:
        assert twiglab.xtree(query, chain(20)).to_xml().count("<e ") == 20
    assert len(rounds.mock_calls) >= 19
    assert sum(len(call.args[1]) > 10 for call in rounds.mock_calls) <= 1  # one run may try all the guesses
    assert sum(call.args[0].total + call.args[2].total > 2 for call in joins.mock_calls) <= 2


def test_a_deep_hierarchy_runs_its_plan_a_few_times():
    with spying(Repeating, "run") as rounds:
        xml = twiglab.xtree(f"{DESCEND} construct $e/{CHILD}", chain(500)).to_xml()
    assert "".join(f'<e id="{n}">' for n in range(1, 499)) + '<e id="499"/>' in xml
    assert len(rounds.mock_calls) == 2


@pytest.mark.parametrize("child", [CHILD, "e/[@id->$f/@id, @n->$x]"])
def test_the_limit_counts_every_round(child):
    query = f"{DESCEND} construct $e/{child}"
    assert twiglab.xtree(query, chain(8), limits=twiglab.Limits(recursion=8)).to_xml().count("<e ") == 8
    with pytest.raises(twiglab.LimitError, match="still growing after 7 rounds"):
        twiglab.xtree(query, chain(8), limits=twiglab.Limits(recursion=7))


def test_shared_parts_keep_to_the_limit_on_rows():
    rows = "".join(f'<r id="{n}" m="{n - 1}" q="{q}"/>' for n in range(1, 40) for q in (1, 2))
    query = f"{DESCEND} construct $e/e/[@id->$f/@id, @q->$f/@q]"
    with pytest.raises(twiglab.LimitError, match="the tree of this recursion"):
        twiglab.xtree(query, f'<s><r id="0"/>{rows}</s>', limits=twiglab.Limits(rows=10_000))


def test_a_late_cycle_is_named():
    with pytest.raises(twiglab.QueryError, match='cycle: <e id="3"/>'):
        twiglab.xtree(f"{DESCEND} construct $e/{CHILD}", chain(9, '<r id="3" m="8"/>'))


def test_rows_that_are_never_reached_do_no_harm():
    lost = '<r id="a" m="b" q="x"><k/><k/></r><r id="b" m="a" q="x"/>'
    for value in ("$f/@q", "$f/@q + 1", "$f/k"):  # a cycle, a warning and an error
        query = f"{DESCEND} construct $e/e/[@id->$f/@id, @v->{value}]"
        xml = chain(6).replace('q="1"/>', 'q="1"><k>1</k></r>')
        assert warned(query, xml.replace("</s>", f"{lost}</s>")) == []


def test_a_late_error_is_raised():
    with pytest.raises(twiglab.QueryError, match="an attribute"):
        twiglab.xtree(f"{DESCEND} construct $e/e/[@id->$f/@id, @k->$f/k]", chain(6, '<r id="6" m="5"><k/><k/></r>'))


def test_one_warning_counts_the_bad_numbers_of_all_rounds():
    (warning,) = warned(f"{DESCEND} construct $e/e/[@id->$f/@id, @n->$f/@q + 1]", chain(6).replace('q="1"', 'q="x"'))
    assert warning.startswith("5 values are not numbers")


def test_a_warning_gives_its_place_in_the_whole_tree():
    query = f"{TOPS} query /t//e->$e/[@id->$x, @n->$n], {ROWS} where $n > 0 construct $e/e/[@id->$f/@id, @n->$f/@q]"
    (warning,) = warned(query, chain(3, '<r id="3" m="2" q="x"/>'))
    assert warning.endswith("'x' at /t/e/e/e/e/@n")


def test_new_elements_join_a_namespace_that_is_declared_far_above():
    start = "query /s/top->$top construct /t/[$top]"
    query = f"{start} query /t//*->$e/@id->$x, {ROWS} construct $e/{CHILD}"
    xml = twiglab.xtree(query, chain(6, '<top xmlns="urn:a" id="0"/>')).to_xml()
    assert canonical(xml).count("<e ") == 5
    assert 'xmlns=""' not in xml


def test_a_glob_is_a_source(tmp_path):
    for n in range(5):
        (tmp_path / f"{n}.xml").write_text(f'<s><r id="{n}" m="{n - 1}"/></s>'.replace(' m="-1"', ""))
    xml = twiglab.xtree(f"{DESCEND} construct $e/{CHILD}", str(tmp_path / "*.xml")).to_xml()
    assert '<e id="1"><e id="2"><e id="3"><e id="4"/></e></e></e>' in xml
