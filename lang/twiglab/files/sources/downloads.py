"""Opens a URL, and heeds what a web server says about its answer."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

from twiglab.credentials import hide_known, split_user, without_credentials
from twiglab.errors import DocumentError
from twiglab.files.read_options import ReadOptions
from twiglab.files.sources.access import without_causes
from twiglab.files.sources.locations import is_web


class Headers(NamedTuple):
    charset: str | None = None
    is_deflated: bool = False


@contextlib.contextmanager
def open_url(url: str, options: ReadOptions, size: int | None = None) -> Iterator[tuple[IO[bytes], Headers]]:
    """`size` is what a listing gave."""
    if not is_web(url):
        from twiglab.files.sources.stores import open_object

        with open_object(url, options, size) as stream:
            yield stream, Headers()
        return
    import http.client

    name = without_credentials(url)
    with without_causes():
        try:
            with _request(url, options) as response:
                body: Any = _Body(response, name)
                yield body, _headers(response.headers, name)
        except http.client.IncompleteRead:
            raise DocumentError(f"the download of {name} was cut off before its last chunk. Load it again") from None
        except (http.client.HTTPException, OSError, ValueError) as error:
            if isinstance(getattr(error, "reason", error), TimeoutError):
                raise DocumentError(f"{name} timed out after {options.timeout:g} s. Allow more with timeout=") from None
            is_protocol = isinstance(error, http.client.HTTPException)
            said = repr(error) if is_protocol else str(getattr(error, "strerror", None) or error)
            raise DocumentError(
                f"cannot read {name}: {hide_known(said, url, getattr(options, 'storage_options', None))}"
            ) from None


def _request(url: str, options: ReadOptions) -> Any:
    import base64
    import urllib.parse
    import urllib.request

    url, user = split_user(url)
    url = urllib.parse.quote(url, safe="%/:=&?~#+!$,;'@()*[]")
    headers = dict(options.storage_options or {})
    if not all(isinstance(value, str) for value in headers.values()):
        raise ValueError("for a web server, storage_options are headers, and each value must be a string")
    if user:
        headers["Authorization"] = f"Basic {base64.b64encode(':'.join(user).encode()).decode()}"
    if not headers:
        return urllib.request.urlopen(url, timeout=options.timeout)

    class AddingHeaders(urllib.request.BaseHandler):
        def http_request(self, request: urllib.request.Request) -> urllib.request.Request:
            if urllib.parse.urlsplit(request.full_url)[:2] == urllib.parse.urlsplit(url)[:2]:  # not another server
                for header, value in headers.items():
                    request.add_unredirected_header(header, value)
            return request

        https_request = http_request

    return urllib.request.build_opener(AddingHeaders).open(url, timeout=options.timeout)


def _headers(headers: Any, url: str) -> Headers:
    codings = re.findall(r"[\w-]+", headers.get("Content-Encoding", "").lower())
    if unread := [coding for coding in codings if coding in ("br", "zstd", "compress")]:
        raise DocumentError(f"cannot read {url}: the server packed it with {unread[0]}. Download it to a file first")
    is_archive = re.search(r"zip|xz|kmz|octet-stream|officedocument", headers.get_content_subtype())
    return Headers(None if is_archive else headers.get_content_charset(), "deflate" in codings)


class _Body:
    """http.client takes a connection that closes early for the end of the answer."""

    def __init__(self, response: Any, url: str) -> None:
        self._response, self._url = response, url
        self._promised = getattr(response, "length", None)

    def read(self, size: int) -> bytes:
        chunk = self._response.read(size)
        if not chunk and self._promised and (missing := self._response.length):
            raise DocumentError(
                f"the download of {self._url} was cut off after {self._promised - missing:,} "
                f"of {self._promised:,} bytes. Load it again"
            )
        return chunk
