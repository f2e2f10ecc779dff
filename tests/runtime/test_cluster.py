import os
import signal

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import twiglab
from twiglab.cli import main


@pytest.mark.filterwarnings("ignore")
def test_a_cluster_that_loses_a_worker_gives_the_same_table(tmp_path, monkeypatch):
    for number in range(60):
        records = "".join(f'<e k="{n % 7}"><v>{number}.{n}5</v></e>' for n in range(300))
        (tmp_path / f"{number:02}.xml").write_text(f"<r>{records}</r>")
    files, settings = str(tmp_path / "*.xml"), {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    queries = ["//e/[@k->$k, v->$v]", "query //e/[@k->$k, v->$v] order by $k"]
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster, Client(cluster) as client:
        victims, submit, submitted = list(client.run(os.getpid).values())[:1], client.submit, []

        def submit_and_kill(*arguments, **keywords):
            submitted.append(submit(*arguments, **keywords))
            if len(submitted) == 10:
                os.kill(victims.pop(), signal.SIGKILL)
            return submitted[-1]

        monkeypatch.setattr(client, "submit", submit_and_kill)
        for query in queries:
            ours = twiglab.xtree(query, files, client=client).to_pandas()
            pd.testing.assert_frame_equal(ours, alone := twiglab.xtree(query, files).to_pandas())
            assert ours.attrs == alone.attrs
            assert not victims
        output = str(tmp_path / "out.parquet")
        assert (
            main(["run", "-e", queries[0], "-d", files, "--client", cluster.scheduler_address, "--output", output]) == 0
        )
        assert len(pd.read_parquet(output)) == 18_000
