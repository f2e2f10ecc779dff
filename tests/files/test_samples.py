import hashlib

import pytest

import twiglab
from twiglab.files.sources.samples import sample_files, sample_names

# Users' notebooks rest on these bytes. Add a sample, but never edit one.
DIGESTS = {
    "sample:companions": "0c46e2b908a32150",
    "sample:garden": "ba2528f00522152f",
    "sample:parts": "a7a9e38bb3bdd376",
    "sample:ponds": "e7561cf1897365d0",
    "sample:rivers": "d52ffbb98e2d1480",
    "sample:weather": "7f67b077408ffb3c",
}


def test_no_sample_has_changed():
    contents = {name: b"".join(path.read_bytes() for path in sample_files(name).values()) for name in sample_names()}
    assert {name: hashlib.sha256(content).hexdigest()[:16] for name, content in contents.items()} == DIGESTS


def test_every_language_can_name_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len(twiglab.xtree("(sample:rivers)//river/@name->$name")) == 7
    assert twiglab.xtpl('count(doc("sample:parts")//part)').to_xml() == "6"
    assert twiglab.xquery("count(collection('sample:weather'))").to_xml() == "12"
    assert len(twiglab.xcerpt("row[X]", "sample:companions")) == 3


def test_a_folder_takes_patterns_and_variables():
    result = twiglab.xtree("/log/@month->$month", "sample:weather/*-1?.xml", file_column="file")
    assert result.to_pandas()["file"].tolist() == [f"sample:weather/2025-{month}.xml" for month in (10, 11, 12)]
    assert len(twiglab.xtree("(sample:weather/2025-$n.xml)/log/@month->$month")) == 12


def test_a_session_knows_it_by_its_short_name_and_provenance_has_no_path():
    session = twiglab.Session()
    session.load("sample:garden")
    session.load("sample:rivers")
    assert list(session.xtree("//plant/name->$name", "garden").provenance["sources"]) == ["sample:garden"]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("sample:gardn", "Did you mean garden"),
        ("sample:../version.py", "The samples are"),
        ("sample:weather/../garden.xml", "no file matches"),
    ],
)
def test_an_unknown_sample(name, message):
    with pytest.raises(twiglab.DocumentError, match=message):
        twiglab.load(name)


def test_a_sample_is_never_written():
    with pytest.raises(twiglab.DocumentError, match="never changes"):
        twiglab.load("<a/>").save("sample:garden", overwrite=True)
