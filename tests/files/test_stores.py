"""S3, against a server on loopback, and the credentials of S3 and the web."""

import base64
import gzip
import hashlib
import json
import lzma
import subprocess
import sys
import zipfile
from io import BytesIO

import pytest

import twiglab
from support import s3
from twiglab.cli import main
from twiglab.credentials import hide_in_text, without_credentials
from twiglab.explorer.cells import python_cell
from twiglab.files import collection
from twiglab.files.sources.access import causes_of

QUERY = "//n->$n"
SECRETS = (s3.KEY, s3.SECRET, s3.TOKEN, "WRONGKEYID", "hunter2", "c2lnbmVk")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with s3.serving(tmp_path_factory.mktemp("aws")) as server:
        yield server


@pytest.fixture
def store(server):
    server.objects = {f"shop/{2020 + n % 2}/{n:02}.xml": f"<r><n>{n}</n></r>".encode() for n in range(60)}
    server.refused, server.requests = [], []
    return server


def numbers(source, store, **options):
    return twiglab.xtree(QUERY, source, storage_options=store.options, **options).to_pandas()["n"].tolist()


def assert_no_secret(*things):
    assert [secret for secret in SECRETS if secret in " ".join(f"{thing} {thing!r}" for thing in things)] == []


def failure(call, *arguments, **options):
    with pytest.raises(twiglab.TwiglabError) as caught:
        call(*arguments, **options)
    assert_no_secret(*[(str(error), error.args, vars(error)) for error in causes_of(caught.value)])
    return str(caught.value)


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("2021/07.xml", [7]),
        ("2020/*.xml", [*range(0, 60, 2)]),
        ("2020/1?.xml", [10, 12, 14, 16, 18]),
        ("*/0[1-4].xml", [2, 4, 1, 3]),
        ("*1/07.xml", [7]),
        ("**/5*.xml", [50, 52, 54, 56, 58, 100, 51, 53, 55, 57, 59]),
        ("2020/deep/5 [é].xml", [100]),
    ],
)
def test_a_key_or_a_glob(store, pattern, expected):
    store.objects |= {"shop/2020/deep/5 [é].xml": b"<n>100</n>", "shop/2020/": b"", "shop/2020/a.txt": b"text"}
    assert numbers(f"s3://shop/{pattern}", store) == expected


def test_each_way_to_name_a_source(store):
    url, given = "s3://shop/2021/0[13].xml", {"storage_options": store.options}
    assert twiglab.read_xml(url, "r", **given)["n"].tolist() == [1, 3]
    assert twiglab.tables(url, **given)["r"]["n"].tolist() == [1, 3]
    assert twiglab.xquery('string(doc("s3://shop/2021/07.xml"))', **given).to_xml() == "7"
    assert len(twiglab.xcerpt("r {{ n { N } }}", "s3://shop/2021/07.xml", **given).to_pandas()) == 1
    frame = twiglab.xtree(QUERY, url, file_column="file", **given).to_pandas()
    assert frame["file"].tolist() == ["s3://shop/2021/01.xml", "s3://shop/2021/03.xml"]
    hashes = {name: hashlib.sha256(store.objects[name[5:]]).hexdigest() for name in frame["file"]}
    assert frame.attrs["twiglab"]["sources"] == hashes


def test_a_glob_sees_what_was_written_since(store):
    assert numbers("s3://shop/2020/*8.xml", store) == [8, 18, 28, 38, 48, 58]
    store.objects["shop/2020/98.xml"] = b"<n>98</n>"
    assert numbers("s3://shop/2020/*8.xml", store)[-1] == 98


def test_a_listed_object_takes_one_request(store):
    twiglab.load("s3://shop/2020/0*.xml", storage_options=store.options)
    assert len(store.requests) == 1 + 5


def test_compressed_and_streamed_objects(store):
    with zipfile.ZipFile(packed := BytesIO(), "w") as archive:
        archive.writestr("in.xml", "<n>3</n>")
    store.objects = {"b/a.gz": gzip.compress(b"<r><n>1</n></r>"), "b/b.xz": lzma.compress(b"<n>2</n>")}
    store.objects["b/c.zip"] = packed.getvalue()
    assert numbers("s3://b/*", store) == [1, 2, 3]
    assert numbers("zip://*.xml::s3://b/c.zip", store) == [3]
    streamed = twiglab.load("s3://b/a.gz", stream=True, storage_options=store.options)
    assert streamed._is_streamed
    assert numbers(streamed, store) == [1]


def test_a_large_glob_is_read_in_batches_on_a_cluster(store, monkeypatch):
    from distributed import Client, LocalCluster

    monkeypatch.setattr(collection, "BATCH_BYTES", 40_000)
    document = twiglab.load("s3://shop/2020/*.xml", storage_options=store.options)
    assert not document._is_in_memory
    assert_no_secret(document, document._options, document._files)
    settings = {
        "processes": False,
        "dashboard_address": None,
        "protocol": "tcp",
        "scheduler_port": 0,
        "host": "127.0.0.1",
    }
    with LocalCluster(n_workers=1, threads_per_worker=2, **settings) as cluster, Client(cluster) as client:
        assert numbers(document, store, client=client) == [*range(0, 60, 2)]
        store.refused = ["shop/2020/58"]
        assert "58.xml: access was refused" in failure(numbers, document, store, client=client)


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("s3://none/a.xml", "no such bucket"),
        ("s3://none/*.xml", "no such bucket"),
        ("s3://shop/a.xml", "no such key"),
        ("s3://shop/1999/*.xml", "no file matches"),
        ("s3://shop/2020", "is a folder"),
        ("s3://sh*/a.xml", "name its bucket"),
        ("s3://shop/2021/01.xml", "access was refused"),
        ("s3://shop/*/*.xml", "access was refused"),  # and not the files of 2020 alone
    ],
)
def test_a_failure_says_why(store, url, expected):
    store.refused = ["shop/2021"]
    assert expected in failure(twiglab.load, url, storage_options=store.options)


def test_bad_options(store):
    def message(options):
        return failure(twiglab.load, "s3://shop/2020/*.xml", storage_options=options)

    assert "access was refused" in message(store.options | {"key": "WRONGKEYID"})
    assert "secert" in message(store.options | {"secert": "hunter2"})
    assert "takes a dict" in failure(twiglab.load, "<a/>", storage_options="hunter2")


def test_without_s3fs(store):
    script = (
        f"import sys, twiglab; sys.modules['s3fs'] = None; twiglab.load('s3://shop/a', storage_options={store.options})"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stderr.endswith('S3 needs s3fs: pip install "twiglab[s3]"\n')


def test_keys_in_an_s3_url_are_used_and_not_shown(store):
    store.objects["shop/2021/0bad.xml"] = b"<r>"
    url, options = f"s3://{s3.KEY}:{s3.SECRET}@shop/2021/0*.xml", store.options | {"key": "WRONGKEYID"}
    with pytest.warns(twiglab.TwiglabWarning, match="s3://shop/2021/0bad.xml") as warned:
        document = twiglab.load(url, skip_bad=True, storage_options=options)
    result = twiglab.xtree(QUERY, document, file_column="file")
    assert result.to_pandas()["n"].tolist() == [1, 3, 5, 7, 9]
    cells = python_cell(QUERY, document, {}, {}), python_cell(QUERY, url, {"storage_options": options}, {})
    assert_no_secret(document, document.skipped, warned[0].message, result.provenance, result.to_pandas().values, cells)


@pytest.mark.parametrize("stream", [False, True])
def test_credentials_in_a_web_address_are_sent_and_not_shown(store, stream):
    url = store.url.replace("//", "//ann:hunter2@") + "/shop/2021/07.xml?v=2&X-Amz-Signature=c2lnbmVk"
    session = twiglab.Session()
    document = session.load(url, stream=stream)
    _, path, headers = store.requests[-1]
    assert path.endswith("=c2lnbmVk")
    assert headers["Authorization"] == f"Basic {base64.b64encode(b'ann:hunter2').decode()}"
    assert document.name == f"{store.url}/shop/2021/07.xml?v=2&X-Amz-Signature=HIDDEN"
    query = f'doc("{url}")//n'.replace("&", "&amp;")
    for result in session.xtree(QUERY), session.xquery(query), session.xquery("doc($u)//n", params={"u": url}):
        assert_no_secret(result.explain(), result.graph()._repr_mimebundle_())
        assert_no_secret(document, [*session.documents], result, result.provenance, result.to_arrow().schema.metadata)
    assert "404" in failure(twiglab.load, url.replace("07", "99"), stream=stream)
    assert "404" in failure(twiglab.xquery, query.replace("07", "99"))
    assert "line 1" in failure(twiglab.xquery, query + "[")
    assert "local files only" in failure(document.save, url)


def test_headers_follow_a_redirect_only_to_the_same_server(store, tmp_path):
    options = {"storage_options": {"X-Key": "hunter2"}}
    twiglab.load(f"{store.url}/?to=/shop/2021/07.xml", **options)
    assert [headers["X-Key"] for *_, headers in store.requests] == ["hunter2"] * 2
    with s3.serving(tmp_path) as other:
        other.objects["b/a.xml"] = b"<a/>"
        twiglab.load(f"{store.url}/?to={other.url}/b/a.xml", **options)
        assert [headers["X-Key"] for *_, headers in other.requests] == [None]
    assert "header" in failure(twiglab.load, store.url, storage_options={"X-Key": "Bearer hunter2\n"})


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("https://token@h/a", "https://h/a"),
        ("ftp://ann:p@ss@h:21/a", "ftp://h:21/a"),
        ("s3://id:a/b+c@b/k", "s3://b/k"),
        ("s3://id:12/b+c@b/k", "s3://b/k"),
        ("zip://a.xml::https://u:p@h/a.zip?sig=x", "zip://a.xml::https://h/a.zip?sig=HIDDEN"),
        (
            "https://h/a?AWSAccessKeyId=x&Expires=1&api_key=y",
            "https://h/a?AWSAccessKeyId=HIDDEN&Expires=1&api_key=HIDDEN",
        ),
        ("https://h/a?X-Goog-Credential=x&access_token=y", "https://h/a?X-Goog-Credential=HIDDEN&access_token=HIDDEN"),
        ("https://h:8080/a@2.xml?author=a@b&keyword=k", None),
        ("http://[::1]:80/a@b", None),
        ("zip://a.xml::s3://b/a@b.zip", None),
        ("file:///a?key=1", None),
    ],
)
def test_what_is_hidden(url, shown):
    assert without_credentials(url) == (shown or url)
    if shown:
        assert hide_in_text(f'doc("{url}")/a[@b], {url}: c') == f'doc("{shown}")/a[@b], {shown}: c'
        assert len(hide_in_text(url, keeps_length=True)) == len(url)


def test_a_list_of_objects(store):
    store.refused = ["shop/2020"]
    urls = [f"s3://{s3.KEY}:{s3.SECRET}@shop/{key}" for key in ("2021/09.xml", "2020/*.xml", "2021/0[13].xml")]
    with pytest.warns(twiglab.TwiglabWarning, match="access was refused"):
        document = twiglab.load(urls, skip_bad=True, storage_options=store.options)
    result = twiglab.xtree(QUERY, document)
    assert result.to_pandas()["n"].tolist() == [9, 1, 3]
    assert_no_secret(document, document._files, document.skipped, result.provenance)


def test_the_flag(store, capsys):
    source = ["outline", "s3://shop/2021/07.xml", "--storage-options"]
    assert not main([*source, json.dumps(store.options)])
    assert "n" in capsys.readouterr().out.split()
    assert main([*source, json.dumps(store.options)[:-1]])
    said = capsys.readouterr().err
    assert "takes a Python variable, or JSON" in said
    assert_no_secret(said)
