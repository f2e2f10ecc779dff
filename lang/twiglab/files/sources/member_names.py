"""Chooses among the members of an archive by their names."""

from __future__ import annotations

import glob
import re
from collections.abc import Callable, Collection, Iterable

from twiglab.errors import DocumentError, did_you_mean, some_of


def is_litter(member: str) -> bool:
    return member.startswith("__MACOSX/") or member.rpartition("/")[2].startswith("._")


def is_document(member: str) -> bool:
    return member.lower().endswith((".xml", ".kml", ".gpx"))


def matcher(pattern: str) -> Callable[[str], bool]:
    """Litter matches only its own name."""
    if not glob.has_magic(pattern):
        return lambda member: member == pattern
    wildcards = {r"\*\*/": "(.*/)?", r"\*": "[^/]*", r"\?": "[^/]"}
    regex = re.compile(re.sub(r"\\\*\\\*/|\\[*?]", lambda token: wildcards[token[0]], re.escape(pattern)))
    return lambda member: regex.fullmatch(member) is not None and not is_litter(member)


def require_member(name: str, pattern: str, members: Collection[str]) -> None:
    if not glob.has_magic(pattern) and pattern not in members:
        raise DocumentError(f"{name} has no member {pattern!r}{did_you_mean(pattern, members)}")


def only_one(members: Iterable[str], name: str, kind: str) -> str:
    """The document that an archive stands for when no member is named."""
    members = [member for member in members if not member.endswith("/") and not is_litter(member)]
    documents = [member for member in members if is_document(member)] or members
    if len(documents) == 1:
        return documents[0]
    if not documents:
        raise DocumentError(f"{name} is a {kind} with 0 documents")
    example = next((member for member in documents if "[" not in member and "_rels" not in member), "member.xml")
    raise DocumentError(
        f"{name} is a {kind} with {len(documents):,} documents: {some_of(documents)}. "
        f"Name one, as in '{name}/{example}', or all with '{name}/**/*.xml'"
    )
