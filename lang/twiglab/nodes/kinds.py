"""The kinds of node, their names, and the tests that select them. Plans and node tables share these."""

from __future__ import annotations

from typing import NamedTuple

from twiglab.data_classes import dataclass

# Plain integers, since NumPy compares a column with them much faster than with an enum.
DOCUMENT, ELEMENT, TEXT, COMMENT, INSTRUCTION, ATTRIBUTE, NAMESPACE = range(7)

XML_NAMESPACE = "http://www.w3.org/XML/1998/namespace"
XMLNS_NAMESPACE = "http://www.w3.org/2000/xmlns/"
XSI_NAMESPACE = "http://www.w3.org/2001/XMLSchema-instance"
XINCLUDE_NAMESPACES = ("http://www.w3.org/2001/XInclude", "http://www.w3.org/2003/XInclude")  # the second is a draft's

KIND_TESTS = {
    DOCUMENT: "document-node()",
    TEXT: "text()",
    COMMENT: "comment()",
    INSTRUCTION: "processing-instruction()",
}


class Name(NamedTuple):
    """What a node is, apart from its content. A namespace declaration has its prefix as `local`."""

    kind: int
    local: str = ""
    uri: str = ""
    prefix: str = ""

    @property
    def qualified(self) -> str:
        return f"{self.prefix}:{self.local}" if self.prefix else self.local

    @property
    def step(self) -> str:
        """The name as a step of a path."""
        return KIND_TESTS.get(self.kind) or ("@" if self.kind == ATTRIBUTE else "") + self.qualified


@dataclass(frozen=True)
class NodeTest:
    """None stands for any. A `prefix` without a `uri` is looked up in the document, unless it is empty."""

    kind: int | None = None
    local: str | None = None
    uri: str | None = None
    prefix: str | None = None

    @property
    def is_unprefixed(self) -> bool:
        """Whether it passes only names that are written without a prefix, as `:title` does."""
        return self.prefix == "" and self.uri is None

    def __str__(self) -> str:
        if self.kind is None:
            return "node()"
        prefix = f"{self.prefix}:" if self.prefix or self.is_unprefixed else ""
        return KIND_TESTS.get(self.kind) or ("@" if self.kind == ATTRIBUTE else "") + prefix + (self.local or "*")
