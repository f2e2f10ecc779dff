"""Where the end of an unfinished Xcerpt query stands, as a path."""

from __future__ import annotations

import re

_TOKEN = re.compile(r"""\(:.*?:\)|#[^\n]*\n|"[^"]*"|@?\w[\w.-]*|\S""", re.DOTALL)


def path_to_end(text: str) -> str | None:
    """Such as "/bib//book/" for `bib{ desc book[`. None inside a string or a comment."""
    steps: list[str] = []  # one for each open bracket
    edge, label = "/", ""
    tokens = _TOKEN.findall(text)
    for token, following in zip(tokens, [*tokens[1:], ""], strict=False):
        if token in ('"', "#"):
            return None
        if token in ("[", "{"):
            steps.append(edge + label if label else "")
            edge, label = "/", ""
        elif token in ("]", "}", ","):
            steps, edge, label = steps if token == "," else steps[:-1], "/", ""
        elif token == "desc" and following not in ("[", "{"):
            edge = "//"
        elif re.match(r'["@\w]', token):
            label = "*" if token[0].isupper() else token.strip('"')
    return "".join(steps) + edge
