"""Lists and opens the objects of S3, and of whatever else fsspec reaches."""

from __future__ import annotations

import contextlib
import fnmatch
import glob
import io
import re
from collections.abc import Iterator
from typing import IO, Any

from twiglab.credentials import hide_known, split_user, without_credentials
from twiglab.errors import DocumentError, TwiglabError
from twiglab.files.read_options import ReadOptions
from twiglab.files.sources.access import causes_of, without_causes

_S3 = ("s3", "s3a")
_MOST_AT_ONCE = 8_000_000


def objects_matching(url: str, options: ReadOptions) -> dict[str, int | None]:
    """The URL of each, with its size if the listing has it."""
    with _failing_as(url, options):
        from fsspec.utils import glob_translate

        system, pattern = _connect(url, options)
        first, mark, chain = url.partition("::")
        if _schemes(url)[0] not in _S3:
            entries = list(system.glob(pattern, detail=True).values())
            start = re.match(r"[^/]*//[^/]*(?=/)", first)  # the host, if its paths do not name it
            head = start[0] if start and split_user(first)[1] and pattern.startswith("/") else None
            return {
                (head + entry["name"] if head else system.unstrip_protocol(entry["name"])) + mark + chain: None
                for entry in entries
                if entry["type"] != "directory"
            }
        bucket, _, keys = pattern.partition("/")
        if glob.has_magic(bucket):
            raise DocumentError(f"cannot read {without_credentials(url)}: a glob must name its bucket in full")
        is_match = re.compile(glob_translate(pattern)).match
        sizes = {
            entry["name"]: entry["size"]
            for entry in _candidates(system, bucket, keys.split("/"))
            if entry["type"] != "directory" and not entry["name"].endswith("/")
        }
        names = [pattern] if pattern in sizes else filter(is_match, sizes)  # a key may have brackets
        head = url[: url.rindex(pattern)]
        return {head + name: sizes[name] for name in names}


def _candidates(system: Any, folder: str, parts: list[str]) -> Iterator[dict[str, Any]]:
    """fsspec's own glob takes a folder that it may not list for an empty one, and so would lose files in silence."""
    part, *rest = parts
    start = re.split(r"[*?[]", part)[0]
    if rest and start == part:
        yield from _candidates(system, f"{folder}/{part}", rest)
        return
    is_flat = "**" in part or bool(start and not rest)
    try:
        entries = system.find(folder, prefix=start, detail=True).values() if is_flat else system.ls(folder, detail=True)
    except FileNotFoundError as error:
        if _code_of(error) == "NoSuchBucket":
            raise
        return
    if is_flat or not rest:
        yield from entries
        return
    for entry in entries:
        parent, _, name = entry["name"].rpartition("/")
        if entry["type"] == "directory" and parent == folder and (name == part or fnmatch.fnmatchcase(name, part)):
            yield from _candidates(system, entry["name"], rest)


@contextlib.contextmanager
def open_object(url: str, options: ReadOptions, size: int | None) -> Iterator[IO[bytes]]:
    with _failing_as(url, options):
        system, path = _connect(url, options)
        is_s3 = _schemes(url)[0] in _S3
        if is_s3 and size is not None and size <= _MOST_AT_ONCE:  # in one request
            stream = io.BytesIO(system.cat_file(path, start=0 if size else None))  # without a start, it asks the size
        elif is_s3 and ("/" not in path or system.info(path)["type"] == "directory"):
            name = without_credentials(url).rstrip("/")
            raise DocumentError(f"{name} is a folder. To load its files, write '{name}/*.xml'")
        else:
            stream = system.open(path, "rb")
    with stream:
        body: Any = _Body(stream, url, options)
        yield body


class _Body:
    """A store can also fail halfway."""

    def __init__(self, stream: IO[bytes], url: str, options: ReadOptions) -> None:
        self._stream, self._url, self._options = stream, url, options

    def read(self, size: int) -> bytes:
        with _failing_as(self._url, self._options):
            return self._stream.read(size)


def _schemes(url: str) -> list[str]:
    """fsspec chains URLs with `::`."""
    return re.findall(r"(?:^|::)([\w+.-]+)://", url)


def _connect(url: str, options: ReadOptions) -> tuple[Any, str]:
    """The file system, and the path within it."""
    from fsspec.core import url_to_fs

    given, schemes = dict(options.storage_options or {}), _schemes(url)
    store, is_chain = schemes[-1], len(schemes) > 1
    by_scheme = given if is_chain and given.keys() & set(schemes) else {store: given}
    if store in _S3:
        head, mark, last = url.rpartition("::") if is_chain else ("", "", url)
        last, user = split_user(last)
        url, settings = head + mark + last, dict(by_scheme.get(store, {}))
        waits = {"connect_timeout": options.timeout, "read_timeout": options.timeout}
        settings["config_kwargs"] = waits | dict(settings.get("config_kwargs") or {})
        settings |= {"key": user[0], "secret": user[1]} if user else {}
        by_scheme[store] = settings | {"use_listings_cache": False}  # it would miss what was written since
    return url_to_fs(url, **(by_scheme if is_chain else by_scheme[store]))


@contextlib.contextmanager
def _failing_as(url: str, options: ReadOptions) -> Iterator[None]:
    with without_causes():
        try:
            yield
        except (TwiglabError, MemoryError):
            raise
        except Exception as error:  # each store's library has its own
            raise DocumentError(f"cannot read {without_credentials(url)}: {_reason(error, url, options)}") from None


def _reason(error: Exception, url: str, options: ReadOptions) -> str:
    said = hide_known(str(getattr(error, "strerror", None) or error), url, options.storage_options)
    kinds, is_s3 = " ".join(type(cause).__name__ for cause in causes_of(error)), _schemes(url)[-1] in _S3
    if "Timeout" in kinds:
        return f"it timed out after {options.timeout:g} s. Allow more with timeout="
    if is_s3 and isinstance(error, ImportError):
        return 'S3 needs s3fs: pip install "twiglab[s3]"'
    if is_s3 and "NoCredentialsError" in kinds:
        return 'no credentials were found. Give them in storage_options, or {"anon": True} for a public bucket'
    if _code_of(error) == "NoSuchBucket":
        return "there is no such bucket"
    if isinstance(error, FileNotFoundError):
        return f"there is no such {'key' if _schemes(url)[0] in _S3 else 'file'}"
    if isinstance(error, PermissionError):
        return f"access was refused ({said}). Check the credentials, which storage_options can give"
    if isinstance(error, TypeError) and options.storage_options:
        return f"{said}. Check storage_options"
    return said or type(error).__name__


def _code_of(error: Exception) -> str | None:
    """S3's name for what went wrong."""
    answers = (getattr(cause, "response", None) for cause in causes_of(error))
    return next((answer.get("Error", {}).get("Code") for answer in answers if isinstance(answer, dict)), None)
