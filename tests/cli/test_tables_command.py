import contextlib
import sqlite3

import pandas as pd
import pytest

import twiglab
from twiglab.cli import main

SHOP = "<r><order zip='0107'><line n='1' of='a'/><line n='2' of='b'/></order><order zip='2300'/></r>"


def test_without_output_it_lists_the_tables_and_their_queries(capfd):
    assert main(["tables", SHOP, "--no-pivot"]) == 0
    out = " ".join(capfd.readouterr().out.split())
    assert "order: 2 rows × 2 columns" in out
    assert " ".join(twiglab.tables(SHOP, pivot=False).queries["line"].split()) in out


def test_output(tmp_path, capfd):
    save = ["tables", SHOP, "--no-pivot", "--output", str(tmp_path / "shop.sqlite")]
    assert [main(save), main(save), main([*save, "--overwrite"])] == [0, 1, 0]
    assert "exists" in capfd.readouterr().err
    with contextlib.closing(sqlite3.connect(tmp_path / "shop.sqlite")) as database:
        rows = database.execute('SELECT zip, n FROM "order" JOIN line USING (order_key) ORDER BY n').fetchall()
    assert rows == [("0107", 1), ("0107", 2)]


def test_flags_for_reading_and_typing(tmp_path):
    assert main(["tables", SHOP[:-4], "--recover", "--no-infer", "--no-pivot", "--output", str(tmp_path)]) == 0
    assert pd.read_parquet(tmp_path / "line.parquet").n.tolist() == ["1", "2"]


@pytest.mark.parametrize(("flags", "message"), [(["--format", "csv"], "--output"), (["--output", "a.xls"], ".xls")])
def test_a_mistake_is_found_before_the_document_is_read(capfd, flags, message):
    assert main(["tables", "missing.xml", *flags]) == 1
    assert message in capfd.readouterr().err


def test_limits_reach_the_queries(capsys):
    assert main(["tables", "sample:garden", "--limit", "rows=2"]) == 1
    assert "the limit is 2" in capsys.readouterr().err
