import threading

import pandas as pd
import pytest

import twiglab
from twiglab.columns import cores
from twiglab.columns.growth import may_pass_rows, within
from twiglab.limits import Limits


@pytest.fixture
def threads(monkeypatch):
    monkeypatch.setattr(cores, "FEWEST_VALUES", 0)
    monkeypatch.setattr(cores.pa, "cpu_count", lambda: 3)


def test_other_threads_keep_the_limits(threads):
    with within(Limits(rows=5)):
        outcomes = cores.on_cores(lambda rows: (may_pass_rows(rows), threading.current_thread()), [1, 9, 7], 1, int)
    assert [passes for passes, _ in outcomes] == [False, True, True]
    assert threading.current_thread() not in [thread for _, thread in outcomes]


def test_the_first_piece_s_error_is_raised_even_if_it_comes_last(threads):
    failed = threading.Event()

    def fail(piece):
        failed.wait(5) if piece == "first" else failed.set()
        raise ValueError(piece)

    with pytest.raises(ValueError, match="first"):
        cores.on_cores(fail, ["first", "second"], 1, len)


def test_a_table_is_the_same_on_several_cores(request):
    alone = twiglab.read_xml("sample:garden")
    request.getfixturevalue("threads")
    pd.testing.assert_frame_equal(twiglab.read_xml("sample:garden"), alone)
