"""Queries from many threads, on one document whose indexes are not built yet."""

import _thread
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import twiglab
from twiglab.deep_calls import with_room
from twiglab.lazy import cached_property

RECORDS = 1_200  # enough for the index of values
XML = "<r>" + "".join(f'<a k="{n % 7}"><v>{n}</v><a><w>x{n}</w></a></a>' for n in range(RECORDS)) + "</r>"
COUNT_DOWN = "declare function local:f($n) { if ($n = 0) then 0 else 1 + local:f($n - 1) }; local:f(%d)"
ROWS = {
    (twiglab.xtree, "/r/a/[@k = 0, v->$v]"): len(range(0, RECORDS, 7)),
    (twiglab.xtree, "query /r/a/v->$v where $v >= 1000 construct /hit->$v"): 200,
    (twiglab.xtpl, "$t with $t = { //a { $v=/v } }"): RECORDS,
    (twiglab.rtpq, "$t with $t = { /r { $a=/a { $w=?/w, $in=?/a recurse $a } } }"): 2 * RECORDS,
    (twiglab.xquery, "for $a in /r/a[v < 100] let $b := <b>{$a/v}</b> order by $a/@k return $b/v/string()"): 100,
    (twiglab.xquery, "//w[matches(., '^x1.$')]/ancestor::a/following-sibling::a[1]"): 10,
    (twiglab.xquery, COUNT_DOWN % 150): 1,
    (twiglab.xcerpt, "r{ a{ v[V] } }"): RECORDS,
}


@pytest.fixture
def frequent_switches():
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(usual)


def test_all_languages_at_once(frequent_switches):
    def answer(case, document):
        language, query = case
        return language(query, document).to_arrow().to_pylist()

    document, cases = twiglab.load(XML), [case for case in ROWS for _ in range(3)]
    start = threading.Barrier(len(cases))
    with ThreadPoolExecutor(len(cases)) as pool:
        answers = list(pool.map(lambda case: (start.wait(), answer(case, document))[1], cases))
    alone = {case: answer(case, twiglab.load(XML)) for case in ROWS}
    assert answers == [alone[case] for case in cases]
    assert all(len(alone[case]) == rows for case, rows in ROWS.items())


def test_recursions_of_different_lengths_at_once():
    program = f"""
import sys, threading, twiglab
from concurrent.futures import ThreadPoolExecutor
sys.setrecursionlimit = threading.stack_size = None
with ThreadPoolExecutor(3) as pool:
    print(*pool.map(lambda n: twiglab.xquery({COUNT_DOWN!r} % n).to_xml(), [300, 1500, 900]))
print(threading.active_count())
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=120)
    assert done.stdout.split() == ["300", "1500", "900", "1"], done.stderr


def test_an_interrupt_ends_every_stack():
    @with_room
    def descend(levels):
        if levels == 0:
            _thread.interrupt_main()
        while levels == 0:
            descend(-1)
        return levels > 0 and descend(levels - 1)

    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        descend(2_000)
    assert set(threading.enumerate()) <= before


def test_a_system_out_of_threads_is_a_limit(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    with pytest.raises(twiglab.LimitError, match="nested too deeply"):
        twiglab.xquery(COUNT_DOWN % 500)


def test_threads_do_not_wait_for_each_other_s_properties():
    both_inside = threading.Barrier(2, timeout=10)

    class Lazy:
        @cached_property
        def value(self):
            both_inside.wait()
            return object()

    shared = Lazy()
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: shared.value, range(2))
    assert first is second


@pytest.mark.parametrize(("algorithm", "levels"), [("navigation", 1_100), ("twiglist", 200)])
def test_the_textbook_goes_deeper_than_one_stack(algorithm, levels):
    query = "$t with $t = { $a=/a { $in=?/a recurse $a } }"
    assert len(twiglab.rtpq(query, "<a>" * levels + "</a>" * levels, algorithm=algorithm)) == levels
