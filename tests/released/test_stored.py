"""What a release stored opens whole."""

import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest
from lxml import etree

import twiglab

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/answers.json"))
TOOLS = {
    "code": ["007", "012", "300"],
    "state": ["sound", "bent", "sound"],
    "name": ["Bêche", "=Rake", "Hoe"],
    "count": [2, 11, 1],
    "note": ['by Ash & Elm, "new"', "a < b", None],
}
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def tools(release, document):
    return twiglab.xtree((release / "query.xtree").read_text(), document).to_arrow().to_pydict()


def run(release, document, *flags):
    subprocess.run(
        [sys.executable, "-m", "twiglab", "run", release / "query.xtree", "--doc", document, *flags], check=True
    )


def test_a_cache_entry_is_never_misread(release, tmp_path, monkeypatch):
    monkeypatch.setenv("TWIGLAB_CACHE", str(tmp_path / "cache"))
    source = tmp_path / "source.xml"
    # An entry is named after its file's path. A large file at that path shows where today's code looks.
    source.write_text(f"<shed>{('<tool>' + 'x' * 100_000 + '</tool>') * 120}</shed>")
    run(release, source)
    (entry,) = (tmp_path / "cache").iterdir()
    original = (release / "source.xml").read_bytes()
    for name in ("Hoe", "Axe"):  # the file as it was, and changed since
        source.write_bytes(original.replace(b"Hoe", name.encode()))
        entry.unlink(missing_ok=True)
        shutil.copyfile(release / "cache_entry.arrow", entry)
        document, parsed = twiglab.load(source), twiglab.load(source, cache=False)
        assert tools(release, document) == TOOLS | {"name": ["Bêche", "=Rake", name]}
        document.save(saved := tmp_path / f"{name}.xml")
        parsed.save(expected := tmp_path / f"{name}-parsed.xml")
        assert saved.read_bytes() == expected.read_bytes()


def test_saved_xml_opens_whole(release):
    document = twiglab.load(release / "saved.xml")
    assert tools(release, document) == TOOLS
    expected = etree.canonicalize(from_file=str(release / "saved.xml"), with_comments=True)
    assert etree.canonicalize(document.to_xml(), with_comments=True) == expected


def test_saved_csv_is_what_is_saved_today(release, tmp_path):
    run(release, release / "source.xml", "--output", tmp_path / "saved.csv")
    assert (tmp_path / "saved.csv").read_bytes() == (release / "saved.csv").read_bytes()
    assert pd.read_csv(release / "saved.csv", dtype=str)["name"].tolist() == ["Bêche", "'=Rake", "Hoe"]


def test_saved_parquet_agrees_with_the_answer_of_today(release):
    assert pq.read_table(release / "saved.parquet").to_pydict() == TOOLS
    result = twiglab.xtree((release / "query.xtree").read_text(), release / "source.xml")
    assert twiglab.check(result, pd.read_parquet(release / "saved.parquet"), ordered=True)
