import gzip
import os
import signal

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import twiglab
from support.streaming import streamed
from twiglab.cli import main

pytestmark = pytest.mark.filterwarnings("ignore")
QUERIES = ["//e/[@k->$k, v->$v]", "query //e/[@k->$k, v->$v] order by $k"]


def records(number):
    return "".join(f'<e k="{n % 7}"><v>{number}.{n}5</v></e>' for n in range(300))


@pytest.fixture(scope="module")
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture
def victims(client, monkeypatch):
    """The worker that is killed at the tenth task, until it is."""
    client.wait_for_workers(2)
    victims, submit, submitted = list(client.run(os.getpid).values())[:1], client.submit, []

    def submit_and_kill(*arguments, **keywords):
        submitted.append(submit(*arguments, **keywords))
        if len(submitted) == 10:
            os.kill(victims.pop(), signal.SIGKILL)
        return submitted[-1]

    monkeypatch.setattr(client, "submit", submit_and_kill)
    return victims


def assert_same_tables(client, source, whole):
    for query in QUERIES:
        ours = twiglab.xtree(query, source, client=client).to_pandas()
        pd.testing.assert_frame_equal(ours, alone := twiglab.xtree(query, whole).to_pandas())
        assert ours.attrs == alone.attrs


def test_a_cluster_that_loses_a_worker_gives_the_same_table(tmp_path, client, victims):
    for number in range(60):
        (tmp_path / f"{number:02}.xml").write_text(f"<r>{records(number)}</r>")
    files, output = str(tmp_path / "*.xml"), str(tmp_path / "out.parquet")
    assert_same_tables(client, files, files)
    assert not victims
    assert main(["run", "-e", QUERIES[0], "-d", files, "--client", client.scheduler.address, "--output", output]) == 0
    assert len(pd.read_parquet(output)) == 18_000


def test_so_it_does_on_the_slices_of_one_file(tmp_path, client, victims):
    document = streamed(tmp_path, f"<r><w>{records(1)}</w><w>{records(2)}</w></r>", 1000)
    assert_same_tables(client, document, document.name)
    assert not victims


def test_the_slices_of_a_compressed_file_are_sent(tmp_path, client):
    document = streamed(tmp_path, gzip.compress(f"<r>{records(1)}</r>".encode()), 3000)
    assert_same_tables(client, document, document.name)


def test_a_worker_gives_the_line_of_a_fault(tmp_path, client):
    document = streamed(tmp_path, f"<r>\n{records(1)}\n\n<e>&</e>{records(2)}</r>", 3000)
    with pytest.raises(twiglab.DocumentError, match=r"streamed\.xml, line 4, column 5: a bare &"):
        twiglab.xtree(QUERIES[0], document, client=client)
