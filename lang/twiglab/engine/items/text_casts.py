"""Casts to the types that are stored as text: the kinds of string, QNames, partial dates and binaries."""

from __future__ import annotations

import numpy as np
import pyarrow.compute as pc

from twiglab.columns import binaries, partial_dates, strings, temporal
from twiglab.columns.arrays import Mask
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.derived import ANY_URI
from twiglab.columns.strings import NAME_REST, NAME_START, NCNAME, Strings
from twiglab.engine.items.columns import Atoms, Lists
from twiglab.engine.items.values import spell
from twiglab.errors import QueryError

_PATTERNS = {
    "language": "[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*",
    "NMTOKEN": f"[:{NAME_REST}]+",
    "Name": f"[:{NAME_START}][:{NAME_REST}]*",
    **dict.fromkeys(("NCName", "ID", "IDREF", "ENTITY"), NCNAME),
}
_QNAME = f"({NCNAME}:)?{NCNAME}"


def attempt_text(
    atoms: Atoms, target: AtomType, derived: str | None, namespaces: tuple[tuple[str, str], ...]
) -> tuple[Atoms, Mask] | None:
    """A value for every atom, and where it is a real one. None if the types allow no cast."""
    source, values, valid = atoms.type, atoms.values, np.ones(len(atoms), bool)
    if derived:
        if derived == ANY_URI and not source.is_text:
            return None
        values, valid = narrow_strings(spell(atoms), derived)
    elif source.is_text:
        texts = strings.trim(values)
        if target is AtomType.QNAME:
            values, valid = _parse_qnames(texts, namespaces)
        else:
            values, valid = (binaries.parse if target.is_binary else partial_dates.parse)(texts, target)
    elif source is target:
        pass
    elif source.is_binary and target.is_binary:
        values = binaries.to_hex(values) if target is AtomType.HEX else binaries.to_base64(values)
    elif source in (AtomType.DATE, AtomType.DATE_TIME) and target.is_partial_date:
        values = partial_dates.of_dates(temporal.spell(values, AtomType.DATE), target)
    else:
        return None
    return Atoms(target, values).typed_as(derived), valid


def narrow_strings(texts: Strings, derived: str) -> tuple[Strings, Mask]:
    """With the white space that the type allows, and where they are of it."""
    texts = pc.replace_substring_regex(texts, r"[\t\r\n]", " ") if derived == "normalizedString" else collapse(texts)
    return texts, strings.matches(texts, _PATTERNS[derived]) if derived in _PATTERNS else np.ones(len(texts), bool)


def split_tokens(texts: Strings) -> Lists:
    """The items of a list type. It has at least one, so a blank text gives an empty token, which no type allows."""
    pieces = pc.split_pattern(collapse(texts), " ")
    counts = strings.as_numpy(pc.list_value_length(pieces)).astype(np.int64)
    return Lists(Atoms(AtomType.STRING, pieces.flatten()), counts)


def require_prefixes(misfits: Strings) -> None:
    """If the first of the texts that were no QNames looks like one, its prefix is to blame."""
    if strings.matches(first := strings.trim(misfits[:1]), _QNAME).all():
        prefix = first[0].as_py().partition(":")[0]
        raise QueryError(f"the prefix {prefix} of this xs:QName is not declared", code="FONS0004")


def _parse_qnames(texts: Strings, namespaces: tuple[tuple[str, str], ...]) -> tuple[Strings, Mask]:
    bound = {"": "", **{prefix: uri for prefix, uri in namespaces if uri}}
    prefixes = pc.replace_substring_regex(texts, ":?[^:]*$", "", max_replacements=1)
    uris = strings.strings(bound.values()).take(pc.index_in(prefixes, strings.strings(bound)))
    valid = strings.matches(texts, _QNAME) & strings.as_numpy(uris.is_valid())
    return strings.glue("Q{", uris.fill_null(""), "}", texts), valid


def collapse(texts: Strings) -> Strings:
    return pc.replace_substring_regex(strings.trim(texts), r"[ \t\r\n]+", " ")
