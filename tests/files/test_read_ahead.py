import gzip
import hashlib
import threading

import pytest

import twiglab
from twiglab.files.sources import archives, read_ahead


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_reading_ahead_gives_the_same_document_hash_and_errors(pack, tmp_path, monkeypatch):
    monkeypatch.setattr(read_ahead, "FEWEST_BYTES", 1)
    monkeypatch.setattr(archives, "CHUNK_SIZE", 64)
    xml, path = "<r>" + "<v>é</v>\n" * 2_000 + "</r>", tmp_path / "a.xml"
    path.write_bytes(pack(xml.encode()))
    result = twiglab.xquery("/r", path)
    assert result.to_xml() == xml
    assert hashlib.sha256(path.read_bytes()).hexdigest() in str(result.provenance)
    for fault, message in [(b"\xff", "line 1001: the byte 0xFF"), (b"</w>", "line 1001, column")]:
        lines = xml.encode().split(b"\n")
        path.write_bytes(pack(b"\n".join([*lines[:1_000], fault, *lines[1_000:]])))
        with pytest.raises(twiglab.DocumentError, match=message):
            twiglab.load(path)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("twiglab-reader")]
