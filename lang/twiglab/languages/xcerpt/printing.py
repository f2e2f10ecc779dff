"""Terms as text and as XML. Neither recurses, since terms may be deep."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from xml.sax.saxutils import escape, quoteattr

from twiglab.languages.xcerpt.term import Form, Term, subterms

_PLAIN = re.compile(r"(\w|-(?=\d))([\w·-]|\.(?=\w))*")
_XML_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_.-]*|[A-Za-z_À-ÖØ-öø-˿Ͱ-ͽͿ-\u1fff\u3001-\ud7ff]+")


def label_text(term: Term) -> str:
    if term.form is Form.DESCENDANT or term.variable:
        return term.variable or "desc"
    is_plain = (_PLAIN.fullmatch(term.label) and not term.label[0].isupper()) or term.label.startswith("@")
    return term.label if is_plain and not term.is_text else '"' + term.label.replace('"', '""') + '"'


def brackets(term: Term) -> tuple[str, str]:
    if term.form is not Form.LABELLED:
        return (" ~> " if term.variable else " ") * bool(term.children), ""
    opener, closer = "[]" if term.is_ordered else "{}"
    times = 2 if term.is_exact else int(bool(term.beneath))
    return opener * times, closer * times


def term_text(root: Term) -> str:
    names, written, pieces = _identifiers(root), set(), []
    waiting: list[Term | str] = [root]
    while waiting:
        if isinstance(term := waiting.pop(), str):
            pieces.append(term)
        elif term in written and term in names:
            pieces.append(f"^{names[term]}")
        else:
            written.add(term)
            opener, closer = brackets(term)
            pieces.append((f"{names[term]}: " if term in names else "") + label_text(term) + opener)
            waiting += [closer, *[piece for part in reversed(term.beneath) for piece in (", ", part)][1:]]
    return "".join(pieces)


def term_xml(root: Term) -> str:
    names, written, pieces = _identifiers(root), set(), []
    waiting: list[Term | str] = [root]
    while waiting:
        if isinstance(term := waiting.pop(), str):
            pieces.append(term)
            continue
        is_name = _XML_NAME.fullmatch(term.label) is not None
        if term is not root and not term.beneath and term not in names and (term.is_text or not is_name):
            pieces.append(" " * (not pieces[-1].endswith(">")) + escape(term.label))
            continue
        tag, attributes = (term.label, {}) if is_name else ("term", {"term-label": term.label})
        if term in names:
            attributes["term-ref" if term in written else "term-id"] = names[term]
        content = []
        for part in [] if "term-ref" in attributes else term.beneath:
            name, is_simple = part.label[1:], len(part.beneath) == 1 and not part.beneath[0].beneath
            is_free = _XML_NAME.fullmatch(name) and name not in (*attributes, "xmlns")
            if part in term.attributes and is_simple and is_free:
                attributes[name] = part.beneath[0].label
            else:
                content.append(part)
        written.add(term)
        listed = "".join(f" {name}={quoteattr(value)}" for name, value in attributes.items())
        pieces.append(f"<{tag}{listed}{'>' if content else '/>'}")
        waiting += [f"</{tag}>", *reversed(content)] if content else []
    return "".join(pieces)


def _identifiers(root: Term) -> dict[Term, str]:
    terms = subterms([root])
    mentions = Counter([root, *(part for term in terms for part in term.beneath)])
    shared = [term for term in terms if mentions[term] > 1 and (term.identifier or term.beneath)]
    taken = Counter(term.identifier for term in shared)
    fresh = (name for number in itertools.count(1) if (name := f"i{number}") not in taken)
    return {
        term: term.identifier if term.identifier and taken[term.identifier] == 1 else next(fresh) for term in shared
    }
