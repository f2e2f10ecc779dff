"""Just enough of S3 for s3fs to list and read, on loopback. It is also a plain web server."""

import contextlib
import http.server
import os
import re
import threading
from urllib.parse import parse_qsl, quote, unquote, urlsplit

import pytest

KEY, SECRET, TOKEN = "DUMMYKEYID", "dummy/secret+0123", "dummy-session-token"
PAGE = 25  # so that a listing takes several


class Store(http.server.ThreadingHTTPServer):
    """`objects` is by "bucket/key". A path that starts as one in `refused` is denied."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.objects, self.refused, self.requests = {}, [], []
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.options = {"endpoint_url": self.url, "key": KEY, "secret": SECRET, "token": TOKEN}


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        url, objects = urlsplit(self.path), self.server.objects
        path, query = unquote(url.path[1:]), dict(parse_qsl(url.query))
        bucket, _, key = path.partition("/")
        self.server.requests.append((self.command, self.path, self.headers))
        signed = re.search(r"Credential=([^/]+)", self.headers.get("Authorization", ""))
        if "to" in query:
            return self.answer(302, b"", Location=query["to"])
        if signed and signed[1] != KEY:
            return self.fail(403, "InvalidAccessKeyId", f"The key {signed[1]} is unknown")
        if f"{bucket}/{key or query.get('prefix', '')}".startswith(tuple(self.server.refused)):
            return self.fail(403, "AccessDenied", f"Denied to {self.headers.get('X-Amz-Security-Token')}")
        if not any(name.startswith(f"{bucket}/") for name in objects):
            return self.fail(404, "NoSuchBucket", "The specified bucket does not exist")
        if not key:
            return self.list(bucket, query)
        if path not in objects:
            return self.fail(404, "NoSuchKey", "The specified key does not exist")
        if span := re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", "")):
            return self.answer(206, objects[path][int(span[1]) : int(span[2]) + 1])
        return self.answer(200, objects[path])

    do_HEAD = do_GET

    def list(self, bucket, query):
        prefix, entries = query.get("prefix", ""), {}
        for name, content in sorted(self.server.objects.items()):
            if name.startswith(f"{bucket}/{prefix}"):
                key = name.partition("/")[2]
                folder, slash, _ = key[len(prefix) :].partition("/")
                if slash and query.get("delimiter"):
                    entries[f"<CommonPrefixes><Prefix>{quote(prefix + folder)}/</Prefix></CommonPrefixes>"] = None
                else:
                    entries[f"<Contents><Key>{quote(key)}</Key><Size>{len(content)}</Size></Contents>"] = None
        start = int(query.get("continuation-token", 0))
        page, has_more = [*entries][start : start + PAGE], start + PAGE < len(entries)
        more = f"<IsTruncated>true</IsTruncated><NextContinuationToken>{start + PAGE}</NextContinuationToken>"
        body = f"<EncodingType>url</EncodingType><KeyCount>{len(page)}</KeyCount>{''.join(page)}{more * has_more}"
        self.answer(200, f"<ListBucketResult>{body}</ListBucketResult>".encode())

    def fail(self, status, code, message):
        self.answer(status, f"<Error><Code>{code}</Code><Message>{message}</Message></Error>".encode())

    def answer(self, status, body, **headers):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@contextlib.contextmanager
def serving(empty_folder):
    """While it runs, no default of botocore's leads anywhere else."""
    with Store() as store, pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
            patch.delenv(name)
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("AWS_ENDPOINT_URL", store.url)
        patch.setenv("no_proxy", "127.0.0.1")
        for name in "AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE", "BOTO_CONFIG":
            patch.setenv(name, str(empty_folder / "absent"))
        threading.Thread(target=store.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield store
        finally:
            store.shutdown()
