"""Reads queries and data out of the papers in ../shared, which are Markdown with some LaTeX left in."""

import re

from support.shared import shared


def paper(name):
    return shared(f"papers/{name}.md").read_text("utf-8")


def between(text, start, end):
    return text.split(start, 1)[1].split(end, 1)[0]


def listings(text):
    return [listing.strip() for listing in re.findall(r"```\n(.*?)```", text, re.DOTALL)]


def example(number):
    """An example of the XTree paper, with all that follows it up to the next."""
    return between(paper("xtree"), f"*Example {number}.*", "*Example ")


def bibliography():
    return listings(paper("xtree").split("## Appendix I.")[1])[0]


def typeset(latex):
    """What a formula shows on the page."""
    for command, sign in {"rightsquigarrow": "⇝", "rightarrow": "→", "uparrow": "↑", "text{desc }": "desc "}.items():
        latex = latex.replace(f"\\{command}", sign)
    return re.sub(r"\\+([${}])|\$", lambda found: found[1] or "", latex)
