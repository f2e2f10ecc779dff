import hashlib
import json
import os
import signal
import subprocess
import sys

import pandas as pd
import pyarrow.parquet
import pytest

import twiglab
from twiglab.cli import main


def values(session, doc=None):
    return session.xtree("//v->$v", doc).to_pandas()["v"].tolist()


def test_a_result_records_what_made_it(tmp_path):
    (path := tmp_path / "a.xml").write_bytes(b"<r><v>1</v><v>2</v></r>")
    query, output = "query //v->$v where $v > $least", tmp_path / "out.parquet"
    result = twiglab.xtree(query, path, params={"least": 1}, seed=4)
    assert result.provenance == {
        "language": "xtree",
        "query": query,
        "params": {"least": 1},
        "namespaces": {},
        "seed": 4,
        "skipped": [],
        "version": twiglab.__version__,
        "sources": {str(path): hashlib.sha256(path.read_bytes()).hexdigest()},
    }
    assert main(["run", "-e", query, "-d", str(path), "-p", "least=1", "--seed", "4", "--output", str(output)]) == 0
    assert json.loads(pyarrow.parquet.read_schema(output).metadata[b"twiglab"]) == result.provenance
    assert result.to_pandas().attrs == pd.read_parquet(output).attrs == {"twiglab": result.provenance}


def test_sources_with_one_name_are_all_recorded():
    result = twiglab.xquery("count((., $other))", "<a/>", params={"other": twiglab.load("<b/>")})
    assert set(result.provenance["sources"].values()) == {hashlib.sha256(xml).hexdigest() for xml in (b"<a/>", b"<b/>")}


def test_a_changed_file_is_read_again(tmp_path):
    (path := tmp_path / "a.xml").write_text("<v>1</v>")
    session, before = twiglab.Session(), os.stat(path)
    document = session.load(path)
    session.load(tmp_path / "*.xml", "all")
    path.write_text("<v>2</v>")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert values(session, str(path)) == values(session, document) == values(session, "all") == [2]
    (tmp_path / "b.xml").write_text("<v>3</v>")
    assert values(session, "all") == [2, 3]
    path.unlink()
    assert values(session, "all") == [3]


def test_a_lost_file_does_not_hide_a_changed_one(tmp_path):
    (dtd := tmp_path / "v.dtd").write_text("")
    (tmp_path / "a.xml").write_text('<!DOCTYPE v SYSTEM "v.dtd"><v>1</v>')
    (path := tmp_path / "b.xml").write_text("<v>2</v>")
    session = twiglab.Session()
    session.load(tmp_path / "*.xml")
    dtd.unlink()
    with pytest.warns(twiglab.TwiglabWarning, match=r"v\.dtd can no longer be read"):
        assert values(session) == [1, 2]
    path.write_text("<v>33</v>")
    assert values(session) == [1, 33]


def test_updates_are_not_lost_to_a_changed_file(tmp_path):
    (path := tmp_path / "a.xml").write_text("<r><v>1</v><w/></r>")
    session = twiglab.Session()
    session.load(path, "a")
    session.xtree("query /r/w->$w delete $w")
    assert "(updated)" in str(session.xtree("//v").provenance["sources"])
    session.documents["a"].save(path, overwrite=True)
    session.xtree("query /r/v->$v delete $v")
    path.write_text("<r><v>5</v></r>")
    with pytest.raises(twiglab.DocumentError, match="has updates here that are not saved"):
        values(session)
    assert session.documents["a"].to_xml() == "<r/>"


def test_a_save_that_is_killed_midway_leaves_the_old_file_whole(tmp_path):
    (path := tmp_path / "a.xml").write_text("<old/>")
    program = """
import resource, signal, sys, twiglab
document = twiglab.load("<new>" + "<a/>" * 100_000 + "</new>")
signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))  # the system kills the process at this byte
document.save(sys.argv[1], overwrite=True)
"""
    assert subprocess.run([sys.executable, "-B", "-c", program, path]).returncode == -signal.SIGXFSZ
    assert path.read_text() == "<old/>"
    assert sorted(file.stat().st_size for file in tmp_path.iterdir()) == [6, 50_000]
