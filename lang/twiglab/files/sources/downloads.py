"""Opens a URL, and heeds what a web server says about its answer."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

from twiglab.errors import DocumentError
from twiglab.files.sources.locations import is_web


class Headers(NamedTuple):
    charset: str | None = None
    is_deflated: bool = False


@contextlib.contextmanager
def open_url(url: str, timeout: float) -> Iterator[tuple[IO[bytes], Headers]]:
    if not is_web(url):
        import fsspec

        with fsspec.open(url, "rb") as stream:
            yield stream, Headers()
        return
    import http.client
    import urllib.parse
    import urllib.request

    try:
        with urllib.request.urlopen(urllib.parse.quote(url, safe="%/:=&?~#+!$,;'@()*[]"), timeout=timeout) as response:
            body: Any = _Body(response, url)
            yield body, _headers(response.headers, url)
    except http.client.IncompleteRead:
        raise DocumentError(f"the download of {url} was cut off before its last chunk. Load it again") from None
    except http.client.HTTPException as error:
        raise DocumentError(f"cannot read {url}: {error!r}") from None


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
