import gzip
import hashlib
import io
import random
import shutil
import subprocess
import tarfile
import zipfile
from pathlib import Path

import pytest

import twiglab
from twiglab.files import collection
from twiglab.files.sources import holding, tar_format, tars
from twiglab.runtime.batching import workers

KINDS = {"all.tar": "", "all.tar.gz": "gz", "all.tar.bz2": "bz2", "all.tar.xz": "xz", "all.tgz": "gz", "all": "gz"}
BOTH = ["all.tar", "all.tgz"]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def passes(monkeypatch):
    """One entry for each time that this process starts to unpack a tar."""
    started, read_chunks = [], tars.read_chunks
    monkeypatch.setattr(tars, "read_chunks", lambda file: started.append(1) or read_chunks(file))
    return started


def xml(value):
    return f"<r><v>{value}</v></r>".encode()


def make(name, members):
    """A member's content is bytes, or a type and the target of a link."""
    with tarfile.open(name, "w:" + KINDS.get(name, "gz")) as archive:
        for member, content in members.items() if isinstance(members, dict) else members:
            info = tarfile.TarInfo(member)
            if isinstance(content, bytes):
                info.size = len(content)
                archive.addfile(info, io.BytesIO(content))
            else:
                info.type, info.linkname = content
                archive.addfile(info)
    return name


def values(source, **options):
    return [str(v) for v in twiglab.xtree("//v->$v", twiglab.load(source, **options)).to_pandas()["v"]]


def shuffled(count):
    members = [(f"d/{n:03}.xml", xml(n)) for n in range(count)]
    random.Random(1).shuffle(members)
    return members


@pytest.mark.parametrize("name", KINDS)
def test_a_glob_gives_what_that_of_a_zip_does(name):
    members = {"z.xml": xml(1), "é/b.xml": gzip.compress(xml(2)), "a" * 120 + ".xml": xml(3), "notes.txt": b"no"}
    members |= {"._z.xml": b"\0", "__MACOSX/z.xml": b"\0"}
    with zipfile.ZipFile("all.zip", "w") as archive:
        for member, content in members.items():
            archive.writestr(member, content)
    ours, theirs = (
        twiglab.xtree("//v->$v", f"{n}/**/*.xml", file_column="f") for n in (make(name, members), "all.zip")
    )
    assert ours.to_pandas().values.tolist() == [
        [cell.replace("all.zip", name) if isinstance(cell, str) else cell for cell in row]
        for row in theirs.to_pandas().values.tolist()
    ]
    assert values(f"{name}/**/*.xml") == ["3", "1", "2"]
    assert values(f"{name}/é/b.xml") == ["2"]
    assert hashlib.sha256(xml(1)).hexdigest() in str(ours.provenance)
    with pytest.raises(twiglab.DocumentError, match=r"no member 'y\.xml'"):
        twiglab.load(f"{name}/y.xml")
    with pytest.raises(twiglab.DocumentError, match=r"a tar with 3 documents.*\*\*/\*\.xml"):
        twiglab.load(name)


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize("largest", [5, 1000])
def test_one_document_needs_no_name(name, largest, monkeypatch):
    monkeypatch.setattr(tar_format, "LARGEST_HELD", largest)
    make(name, {"BZh.txt": b"read me", "./._a.xml": b"\0", "./a.xml": xml(1), "z.txt": b"z"})
    assert values(name) == values(Path(name).read_bytes()) == values(name, stream=True) == ["1"]
    assert values(f"{name}/a.xml", stream=True) == ["1"]
    with open(name, "rb") as file:
        assert values(file) == ["1"]


@pytest.mark.parametrize("name", BOTH)
def test_names_and_links_stay_inside(name):
    Path("outside.xml").write_bytes(xml("secret"))
    members = [("./a.xml", xml(0)), ("/b.xml", xml(2)), ("../a.xml", xml(3)), ("c.xml", (tarfile.LNKTYPE, "./a.xml"))]
    members += [("a.xml", xml(1)), ("d/e.xml", (tarfile.SYMTYPE, "../b.xml")), ("f.xml", (tarfile.DIRTYPE, ""))]
    members += [("g.xml", (tarfile.FIFOTYPE, "")), ("h.xml", (tarfile.CHRTYPE, "")), ("i.xml", (tarfile.SYMTYPE, "d"))]
    bad = {"j.xml": "../outside.xml", "k.xml": str(Path("outside.xml").absolute()), "l.xml": "l.xml"}
    make(name, members + [(link, (tarfile.SYMTYPE, target)) for link, target in bad.items()])
    with pytest.raises(twiglab.DocumentError, match=r"j\.xml.*no file in the archive"):
        twiglab.load(f"{name}/**/*.xml")
    with pytest.warns(UserWarning, match="3"):
        assert values(f"{name}/**/*.xml", skip_bad=True) == ["3", "1", "2", "0", "2"]


@pytest.mark.parametrize("is_shuffled", [False, True])
def test_batches_share_one_pass(passes, monkeypatch, is_shuffled):
    monkeypatch.setattr(collection, "BATCH_BYTES", 100_000)
    document = twiglab.load(make("all.tgz", shuffled(100) if is_shuffled else sorted(shuffled(100))) + "/**/*.xml")
    assert values(document) == values(document) == [str(n) for n in range(100)]
    assert values("all.tgz/d/007.xml") == ["7"]
    assert len(passes) == 1


@pytest.mark.parametrize(("order", "most"), [(sorted, 2), (list, 6)])
def test_passes_when_the_shelf_is_too_small(passes, monkeypatch, order, most):
    monkeypatch.setattr(tars, "_documents", shelf := holding.Shelf(10_000))
    monkeypatch.setattr(tars, "is_settled", lambda stamp, seen: True)
    assert len(twiglab.load(make("all.tgz", order(shuffled(100))) + "/**/*.xml")._table.roots) == 100
    assert 1 < len(passes) <= most
    assert sum(map(holding._size, shelf._blocks.values())) <= 10_000
    assert values("all.tgz/**/*.xml") == [str(n) for n in range(100)]


def test_members_that_no_listing_foresaw_share_a_pass(passes):
    tar = tars.tar_at(str(Path(make("all.tgz", [*shuffled(20), ("main.txt", b"")])).absolute()))
    tar.sizes("all.tgz", "main.txt", twiglab.Limits())
    assert [tar.open(name, None).read() for name, _ in sorted(shuffled(20))] == [xml(n) for n in range(20)]
    assert len(passes) == 2


def test_workers_are_sent_their_members_and_dtds(monkeypatch):
    class Done:
        def __init__(self, work, *arguments):
            with monkeypatch.context() as patch:
                patch.setattr(tars, "tar_at", lambda path: pytest.fail("a worker opened the archive"))
                self.value = work(*arguments)

    monkeypatch.setattr(collection, "BATCH_BYTES", 10_000)
    monkeypatch.setattr(workers, "_local", lambda batches: (Done, 2))
    monkeypatch.setattr(workers, "outcome_of", lambda future, name: future.value)
    members = {f"d/{n}.xml": b'<!DOCTYPE r SYSTEM "r.dtd">' + xml(f"&e;{n}") for n in (4, 2, 3, 1)}
    members |= {"d/5.xml": b'<!DOCTYPE r SYSTEM "absent.dtd">' + xml(5), "d/r.dtd": b'<!ENTITY e "x">'}
    assert values(make("all.tgz", members) + "/d/*.xml") == ["x1", "x2", "x3", "x4", "5"]


@pytest.mark.parametrize("name", BOTH)
def test_a_changed_archive_is_read_again(name):
    document = twiglab.load(make(name, {"a.xml": xml(0)}) + "/*.xml")
    for n in range(1, 4):
        make(name, {"a.xml": xml(n)})
        assert values(document) == [str(n)]


@pytest.mark.parametrize("size", [520, 1024, 1100, 1540, 2048])
@pytest.mark.parametrize("pack", [bytes, gzip.compress], ids=["plain", "gz"])
@pytest.mark.parametrize("member", ["", "/a.xml", "/*.xml"])
def test_a_cut_off_archive_is_an_error(size, pack, member):
    Path("cut").write_bytes(pack(Path(make("all.tar", {"a.xml": xml(1), "b.txt": xml(2)})).read_bytes()[:size]))
    with pytest.raises(twiglab.DocumentError, match="damaged"):
        twiglab.load("cut" + member)


@pytest.mark.parametrize("name", ["all.tar.gz", "all.tar.bz2", "all.tar.xz"])
def test_a_cut_before_the_first_header_is_called_damage(name):
    Path(name).write_bytes(Path(make(name, shuffled(3))).read_bytes()[:30])
    with pytest.raises(twiglab.DocumentError, match="damaged archive"):
        twiglab.load(f"{name}/**/*.xml")


def test_a_damaged_header_is_not_the_end_and_nor_is_an_appended_archive():
    data = Path(make("all.tar", {"a.xml": xml(1), "b.xml": xml(2)})).read_bytes()
    Path("two.tar").write_bytes(data + Path(make("all.tar", {"c.xml": xml(3)})).read_bytes())
    assert values("two.tar/*.xml") == ["1", "2", "3"]
    for number, header in enumerate([b"x" * 512, bytes(512)]):
        Path(f"{number}.tar").write_bytes(data[:1024] + header + data[1536:])
        with pytest.raises(twiglab.DocumentError, match="damaged"):
            twiglab.load(f"{number}.tar/*.xml")


def test_a_bad_archive_among_others_can_be_skipped():
    Path("b.tgz").write_bytes(Path(make("a.tgz", shuffled(3))).read_bytes()[:-4])
    with pytest.raises(twiglab.DocumentError, match=r"b\.tgz.*cut off"):
        twiglab.load("*.tgz/**/*.xml")
    with pytest.warns(UserWarning, match=r"b\.tgz"):
        assert values("*.tgz/**/*.xml", skip_bad=True) == ["0", "1", "2"]


def test_limits_hold_for_members_that_are_passed_over():
    make("all.tgz", {"zeros": bytes(21_000_000), "a.xml": xml(1)})
    for name in ("all.tgz", "all.tgz/a.xml", "all.tgz/*.xml"):
        with pytest.raises(twiglab.LimitError, match="inflation"):
            twiglab.load(name)
        assert values(name, limits=twiglab.Limits(inflation=10**6)) == ["1"]
        with pytest.raises(twiglab.LimitError, match="unpacked"):
            twiglab.load(name, limits=twiglab.Limits(inflation=10**6, unpacked=10**6))


def test_a_member_past_the_limit_can_be_skipped():
    make("all.tgz", {"a.xml": xml("x" * 2000), "b.xml": xml(1)})
    with pytest.warns(UserWarning, match=r"a\.xml"):
        assert values("all.tgz/*.xml", skip_bad=True, limits=twiglab.Limits(unpacked=1000)) == ["1"]


@pytest.mark.parametrize("form", ["gnu", "posix"])
def test_a_sparse_member_counts_with_its_holes(form):
    if not shutil.which("tar") or b"GNU" not in subprocess.run(["tar", "--version"], capture_output=True).stdout:
        pytest.skip("needs GNU tar")
    with open("a.xml", "wb") as file:
        file.write(xml(1))
        file.truncate(30_000_000)
    subprocess.run(["tar", "-Sczf", "all.tgz", f"--format={form}", "a.xml"], check=True)
    assert tars.tar_at(str(Path("all.tgz").absolute())).open("a.xml", None).read() == Path("a.xml").read_bytes()
    for name in ("all.tgz", "all.tgz/a.xml"):
        with pytest.raises(twiglab.LimitError, match="inflation"):
            twiglab.load(name, recover=True)


@pytest.mark.parametrize("target", ["all", "all/a.xml", "all/new.xml", "new.tar.gz", "holder.zip"])
def test_saving_into_a_tar_is_refused(target):
    document = twiglab.load(make("all", {"a.xml": xml(1), "b.txt": b"keep"}) + "/a.xml")
    with zipfile.ZipFile("holder.zip", "w") as archive:
        archive.write("all")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    with pytest.raises(twiglab.DocumentError, match="does not write them"):
        document.save(target, overwrite=True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
