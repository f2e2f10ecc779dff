"""Keeps passwords, keys and signatures out of whatever is shown or stored."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import unquote

HIDDEN = "HIDDEN"

# A password may hold a slash, as AWS's secrets do. Digits after the colon are a port, but S3 has none.
_USER = r"(?<=s3://)[^/@:]*:[^@:]*@|(?<=://)(?:[^/?#@:\[]*:(?!:|\d*(?:[/?#)]|::))[^@]*@(?:[^/?#]*@)?|[^/?#]*@)"
_SECRET_NAME = (
    r"[\w.%-]{0,40}(?:signature|token|secret|passw(?:or)?d|credentials?|accessid|api[_-]?key|access[_-]?key|hmac)"
    r"[\w-]{0,20}|(?:[\w.%-]{0,40}[_.-])?(?:sig|key|auth|authorization|jwt|pass|pwd|sas|session|policy|ticket)"
    r"|key-pair-id|j?session_?id|phpsessid|authkey|appid|appkey|rlkey|tempauth"
)
_PARAMETER = rf"(?i)([?&;#](?:{_SECRET_NAME})=)((?:(?!::)[^&#)])+)"
_ENDS_URL = r"\s\"'<>"
_HARMLESS_OPTIONS = ("endpoint_url", "region_name", "profile", "host")


def without_credentials(location: str) -> str:
    """A URL without its user and password, and with the values of secret parameters hidden. A path stays as it is.

    >>> without_credentials("https://ann:pw@example.org/a.xml?year=2024&sig=c2ln")
    'https://example.org/a.xml?year=2024&sig=HIDDEN'
    """
    if "://" not in location or (location.lower().startswith("file://") and "::" not in location):
        return location
    return re.sub(_PARAMETER, rf"\1{HIDDEN}", re.sub(_USER, "", location))


def hide_in_text(text: str, keeps_length: bool = False) -> str:
    """The same for each URL in a message or a query. With `keeps_length`, a column still points at its place."""

    def hidden(url: re.Match[str]) -> str:
        if not keeps_length:
            return without_credentials(url[0])
        starred = re.sub(_USER, lambda user: "*" * (len(user[0]) - 1) + "@", url[0])
        return re.sub(_PARAMETER, lambda found: found[1] + "*" * len(found[2]), starred)

    # A mark that ends a sentence or closes a bracket is not part of the URL.
    return re.sub(rf"(?:s3)?://[^{_ENDS_URL}]*[^{_ENDS_URL}.,:;)]", hidden, text) if "://" in text else text


def split_user(url: str) -> tuple[str, tuple[str, str] | None]:
    """The URL without its user and password, and those two."""
    if (found := re.search(_USER, url)) is None or found.start() != url.index("://") + 3:
        return url, None
    user, _, password = found[0][:-1].partition(":")
    return url[: found.start()] + url[found.end() :], (unquote(user), unquote(password))


def hide_known(text: str, url: str, options: Mapping[str, Any] | None) -> str:
    """For what a library or a server says, which may quote a credential anywhere."""
    users = [part for user in re.findall(_USER, url) for part in user[:-1].split(":", 1)]
    known = [*users, *(value for _, value in re.findall(_PARAMETER, url)), *_secrets_in(options)]
    # By word too, since a line break in a value is quoted as an escape.
    forms = {form for value in known for form in (value, unquote(value), *value.split()) if form.strip()}
    patterns = [
        re.escape(form) if len(form) > 7 else rf"(?<!\w){re.escape(form)}(?!\w)"
        for form in sorted(forms, key=len, reverse=True)
    ]
    return re.sub("|".join(patterns), HIDDEN, hide_in_text(text)) if patterns else hide_in_text(text)


def _secrets_in(value: Any) -> Iterator[str]:
    if isinstance(value, str | bytes):
        yield value if isinstance(value, str) else value.decode("latin-1")
    elif isinstance(value, Mapping):
        yield from _secrets_in([inner for name, inner in value.items() if name not in _HARMLESS_OPTIONS])
    elif isinstance(value, list | tuple):
        for inner in value:
            yield from _secrets_in(inner)
