import json

import pandas as pd
import pytest

from support.shared import DATA
from twiglab.cli import main

QUERY = "{ //book[@year < $before] { $shelf=/@shelf, $price=/price } }"
RUN = ["run", "-e", QUERY, "--doc", str(DATA / "library.xml"), "-p", "before=2000"]


@pytest.mark.parametrize(
    ("format", "expected"),
    [("csv", "shelf,price\n007,12.50\n"), ("table", "007    12.50"), ("xml", "<title>Rivers</title>"), ("svg", "<svg")],
)
def test_formats(capfd, format, expected):
    assert main([*RUN, "--format", format]) == 0
    assert expected in capfd.readouterr().out


def test_output_files(tmp_path):
    assert (
        main([*RUN, "--output", str(tmp_path / "out.json")])
        == main([*RUN, "--output", str(tmp_path / "out.parquet")])
        == 0
    )
    expected = [{"shelf": "007", "price": 12.5}]
    assert json.loads((tmp_path / "out.json").read_text()) == expected
    assert pd.read_parquet(tmp_path / "out.parquet").to_dict("records") == expected


def test_a_query_file_with_a_mistake(tmp_path, capfd):
    (tmp_path / "query.xtpl").write_text("{ //book\n  { $t=/title ] }")
    assert main(["run", str(tmp_path / "query.xtpl")]) == 1
    assert capfd.readouterr().err.startswith("XTPLSyntaxError: line 2, column 15")


def test_csv_guards_formulas_unless_raw(capfd):
    run = ["run", "-e", "{ $v=//v }", "--doc", '<r><v>=1+1</v><v>-5</v><v>@a,"b</v><v/></r>', "--format", "csv"]
    main(run)
    assert capfd.readouterr().out == 'v\n\'=1+1\n-5\n"\'@a,""b"\n""\n'
    main([*run, "--raw"])
    assert capfd.readouterr().out.startswith("v\n=1+1\n")


def test_a_date_in_a_flag_compares_as_an_instant(capsys):
    doc = "<r><e n='late'>2024-02-29T23:30:00-02:00</e><e n='early'>2024-03-01T00:30:00+02:00</e></r>"
    query = "query /r/e->$e/@n->$n where $e >= $since"
    assert main(["run", "-e", query, "--doc", doc, "-p", "since=2024-03-01T00:00:00Z", "--format", "csv"]) == 0
    printed = capsys.readouterr().out
    assert ("late" in printed, "early" in printed) == (True, False)
