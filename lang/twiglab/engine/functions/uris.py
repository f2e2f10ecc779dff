"""Escaping and resolving URIs."""

from __future__ import annotations

import re

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.growth import allow_text, take_text, text_size
from twiglab.columns.strings import Strings
from twiglab.engine.functions.arguments import text_argument
from twiglab.engine.functions.text import texts
from twiglab.engine.items.columns import Atoms, Lists, Nodes, parts_of, unwrap
from twiglab.engine.items.lists import merge
from twiglab.engine.items.values import at_most_one, require_nodes
from twiglab.engine.scope import Scope
from twiglab.errors import QueryError, shorten
from twiglab.nodes.kinds import ATTRIBUTE, DOCUMENT, ELEMENT, XML_NAMESPACE, NodeTest
from twiglab.nodes.table import NodeTable

_LEFT_AS_IT_IS = {
    "encode-for-uri": r"[A-Za-z0-9_.~-]",
    "iri-to-uri": r'(?![<>"{}|\\^`])[!-~]',
    "escape-html-uri": r"[ -~]",
}
_SCHEME = "[A-Za-z][A-Za-z0-9+.-]*:"
_PARTS = re.compile(rf"({_SCHEME})?(//[^/?#]*)?([^?#]*)(\?[^#]*)?(#.*)?", re.DOTALL)
# A stray %, a second #, or a colon that ends no scheme.
_MALFORMED = re.compile(rf"%(?![0-9A-Fa-f]{{2}})|#[^#]*#|^(?!{_SCHEME})[^/?#:]*:|^{_SCHEME}(//)?$")


def escape(function: str, scope: Scope, value: Lists) -> Lists:
    values, is_kept = text_argument(value, function), re.compile(_LEFT_AS_IT_IS[function]).match
    spellings = strings.strings(chr(byte) if is_kept(chr(byte)) else f"%{byte:02X}" for byte in range(256))
    data = np.frombuffer(strings.all_bytes(values), np.uint8)
    allow_text(int(strings.byte_lengths(spellings).astype(np.uint8)[data].sum(dtype=np.int64)), len(data))
    return texts(strings.concatenate_groups(spellings.take(data), strings.byte_lengths(values)))


def resolve_uri(scope: Scope, relative: Lists, base: Lists | None = None) -> Lists:
    references = text_argument(relative, "resolve-uri").take(relative.owners)
    needs_base = ~strings.matches(references, f"(?s){_SCHEME}.*")
    if base is None and needs_base.any():
        raise QueryError('resolve-uri() needs a base. Pass one, or add: declare base-uri "…";', code="FONS0005")
    bases = references if base is None else text_argument(base, "resolve-uri").take(relative.owners)
    for uri in references.unique().to_pylist() + bases.filter(needs_base).unique().to_pylist():
        if _MALFORMED.search(uri):
            raise QueryError(f"{shorten(uri)!r} is not a URI", code="FORG0002")
    # A base may also be a path from the root, which is what base-uri() gives for a file.
    if (unfit := needs_base & ~strings.matches(bases, f"({_SCHEME})?/[^#]*")).any():
        shown = shorten(bases[int(unfit.argmax())].as_py())
        raise QueryError(f"the base {shown!r} must be absolute, with a path and no fragment", code="FORG0002")
    return relative.with_flat(Atoms(AtomType.STRING, _resolve_all(references, bases)).typed_as("anyURI"))


def base_uri(scope: Scope, value: Lists, declared: Lists | None = None) -> Lists:
    """A node's file, or for a constructed one the `declared` base, with each xml:base above it applied."""
    nodes, pieces = require_nodes(unwrap(at_most_one(value, "base-uri()").flat), "base-uri()"), []
    for places, part in parts_of(nodes):
        assert isinstance(part, Nodes)
        table, owners, trees = part.table, value.owners[places], part.table.root_number(part.ids)
        if table.sources:
            bases = strings.strings(table.sources).take(trees)
        elif declared is None:
            bases = strings.repeated("", len(part))
        else:
            has_base = np.isin(table.kind[table.roots[trees]], (DOCUMENT, ELEMENT))
            bases = strings.choose(has_base, text_argument(declared, "base-uri").take(owners), "")
        uris = Atoms(AtomType.STRING, _with_xml_base(table, part.ids, bases)).typed_as("anyURI")
        pieces.append((owners, Lists.of_one_each(uris).keep(strings.byte_lengths(uris.values) > 0)))
    return merge(pieces, scope.size)


def _with_xml_base(table: NodeTable, nodes: Index, bases: Strings) -> Strings:
    attributes = table.select(NodeTest(ATTRIBUTE, "base", XML_NAMESPACE))
    attributes = attributes[table.depth[attributes] > 0]
    depths = table.depth[attributes]
    for depth in np.unique(depths):  # from the top down. The elements of one depth do not overlap
        level = attributes[depths == depth]
        nearest = level[np.maximum(arrays.search(table.parent[level], nodes, after=True) - 1, 0)]
        inside = np.flatnonzero((table.parent[nearest] <= nodes) & (nodes < table.end[table.parent[nearest]]))
        resolved = _resolve_all(take_text(table.value, nearest[inside]), bases.take(inside))
        bases = strings.replace_at(bases, inside, resolved)
    return bases


def _resolve_all(references: Strings, bases: Strings) -> Strings:
    """In Python, once for each distinct pair."""
    allow_text(text_size(references) + text_size(bases), max(text_size(references), text_size(bases)))
    codes, firsts = arrays.dense_codes(arrays.pair_keys(*(strings.hash_codes(side)[0] for side in (references, bases))))
    return strings.strings(map(_resolve, references.take(firsts).to_pylist(), bases.take(firsts).to_pylist())).take(
        codes
    )


def _resolve(reference: str, base: str) -> str:
    """RFC 3986, section 5.2. `urljoin` knows only some schemes, and drops empty segments."""
    scheme, host, path, query, fragment = _parts(reference)
    if scheme or not base:
        return reference
    base_scheme, base_host, base_path, base_query, _ = _parts(base)
    if not host and not path:
        return base_scheme + base_host + base_path + (query or base_query) + fragment
    if not host and not path.startswith("/"):
        path = (base_path[: base_path.rfind("/") + 1] or "/" * bool(base_host)) + path
    return base_scheme + (host or base_host) + _without_dots(path) + query + fragment


def _parts(uri: str) -> tuple[str, ...]:
    """Each with its delimiter, so an absent part differs from an empty one."""
    match = _PARTS.fullmatch(uri)
    assert match
    return match.groups("")


def _without_dots(path: str) -> str:
    """A relative path keeps the `..` that lead out of it."""
    root, segments, kept = "/" * path.startswith("/"), path.removeprefix("/").split("/"), list[str]()
    for segment in segments:
        if segment == ".." and kept and kept[-1] != "..":
            kept.pop()
        elif segment != "." and not (segment == ".." and root):
            kept.append(segment)
    return root + "/".join(kept + [""] * (segments[-1] in (".", "..")))
