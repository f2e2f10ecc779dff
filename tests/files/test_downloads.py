"""What a web server says about its answer is heeded."""

import gzip
import http.server
import threading
import zlib

import pytest

import twiglab

TEXT = "<v>é</v>"


@pytest.fixture(scope="module")
def serve():
    answer = {}

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            for name, value in answer["headers"].items():
                self.send_header(name.replace("_", "-"), value)
            self.end_headers()
            self.wfile.write(answer["body"])

        def log_message(self, *arguments):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()

        def url(body, **headers):
            answer.update(body=body, headers=headers)
            return f"http://127.0.0.1:{server.server_port}/a.xml"

        yield url
        server.shutdown()


@pytest.mark.parametrize("option", ["multiple", "recover", "html", "cache"])
@pytest.mark.parametrize(
    ("body", "headers"),
    [
        (b"<v/>", {"content_length": "8"}),
        (b"4\r\n<v/>\r\n", {"transfer_encoding": "chunked"}),
        (zlib.compress(b"<v/>")[:-4], {"content_encoding": "deflate"}),
    ],
)
def test_a_short_download_is_an_error(serve, option, body, headers):
    with pytest.raises(twiglab.DocumentError, match="cut off"):
        twiglab.load(serve(body, **headers), **{option: True})


@pytest.mark.parametrize("bits", [15, -15])
def test_deflate_is_unpacked_within_the_limit(serve, bits):
    text = f"<v>{'é' * 300_000}</v>"
    url = serve(zlib.compress(text.encode(), wbits=bits), content_encoding="deflate")
    assert twiglab.load(url).to_xml() == text
    with pytest.raises(twiglab.LimitError):
        twiglab.load(url, limits=twiglab.Limits(unpacked=100_000))


def declared(encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>{TEXT}'


@pytest.mark.parametrize(
    ("body", "charset"),
    [
        (TEXT.encode("latin-1"), "ISO-8859-1"),
        (gzip.compress(TEXT.encode("cp437"), mtime=0), '"IBM437"'),  # a time would get into the test's name
        (declared("UTF-8").encode("latin-1"), "ISO-8859-1"),
        (declared("ISO-8859-1").encode(), "utf-8"),
        (declared("ISO-8859-1").encode("cp437"), "IBM437"),
        (TEXT.encode("utf-8-sig"), "ISO-8859-1"),
        (TEXT.encode("utf-16"), "utf-8"),
        (TEXT.encode("utf-7"), "utf-7"),
        (TEXT.encode(), "binary"),
    ],
)
def test_the_charset_is_heeded(serve, body, charset):
    assert twiglab.load(serve(body, content_type=f"text/xml; charset={charset}")).to_xml() == TEXT


@pytest.mark.parametrize(
    ("body", "charset"), [(TEXT.encode(), "ISO-8859-1"), (declared("ISO-8859-1").encode("latin-1"), "utf-8")]
)
def test_a_charset_that_the_bytes_belie_gets_a_warning(serve, body, charset):
    with pytest.warns(twiglab.TwiglabWarning, match="is served as"):
        assert twiglab.load(serve(body, content_type=f"text/xml; charset={charset}")).to_xml() == TEXT


def test_the_encoding_option_has_the_last_word(serve):
    url = serve(TEXT.encode("cp437"), content_type="text/xml; charset=ISO-8859-1")
    assert twiglab.load(url, encoding="cp437").to_xml() == TEXT


@pytest.mark.parametrize(
    ("body", "headers"),
    [
        (gzip.compress(TEXT.encode()), {}),
        (zlib.compress(TEXT.encode()), {"content_encoding": "deflate"}),
        (TEXT.encode("latin-1"), {"content_type": "text/xml; charset=latin-1"}),
    ],
    ids=["gzip", "deflate", "charset"],
)
def test_a_streamed_url_is_fetched_once(serve, body, headers):
    document = twiglab.load(serve(body, **headers), stream=True)
    serve(b"<other/>")
    assert twiglab.xtree("/v->$v", document).to_pandas()["v"].tolist() == ["é"]
