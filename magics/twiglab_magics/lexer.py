"""Syntax colours for exported notebooks. The JupyterLab extension has the same rules."""

from __future__ import annotations

import re
from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups, using
from pygments.lexers.python import PythonLexer
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text

KEYWORDS = """query where construct cache groupby order by ascending descending foreach thereexists insert delete
    replace before after into with in not and or subset proper div idiv mod fun recurse for let return some every
    satisfies if then else group declare function variable namespace at as to union intersect except desc""".split()  # noqa: SIM905
# These are common names of elements too, so each is a keyword only before what its clause starts with.
CLAUSE = (
    r"limit(?=\s+[0-9$])|(select|having)(?=\s*[$({]|\s+([0-9\"]|[\w-]+\(|(not|foreach|thereexists)\s+[$({]))"
    r"|select(?=\s+\*(?!\s*[0-9@$(]))|select(?=\s+distinct\s)|distinct(?=\s+(\$|[\w-]+\())"
    r"|try(?=\s*\{)|catch(?=\s+[*\w][^{}]*\{)|(type)?switch(?=\s*\()"
    r"|case(?=\s+[$\"'0-9]|\s+[\w-]+[:(])|default(?=\s+(return\b|\$))"
)
_NAME = r"[^\W\d](?:\w|-(?!>)|[.:](?=[^\W\d])(?![A-Za-z_-]+\())*"


class TwiglabLexer(RegexLexer):
    name = "Twiglab"
    aliases: ClassVar = ["twiglab", "xtree", "xtpl", "rtpq", "xcerpt"]
    filenames: ClassVar = ["*.xtree", "*.xtpl", "*.rtpq", "*.xcerpt"]
    mimetypes: ClassVar = ["text/x-twiglab"]
    flags = re.MULTILINE | re.DOTALL

    tokens: ClassVar[dict[str, Any]] = {
        "root": [
            (r"\A(\s*%%python[ \t]*\n)(.*)", bygroups(Comment.Preproc, using(PythonLexer))),
            (r"^[%!][^\n]*", Comment.Preproc),
            (r"\(:.*?:\)|\(#.*?#\)|#[^\n]*", Comment),
            (r"\"[^\"]*\"|'[^']*'|“[^”]*”", String),
            (r"\$\w+(?:-[^\W\d]\w*)*'*", Name.Variable),
            (rf"@:?{_NAME}", Name.Attribute),
            (r"[a-z][a-z-]*::", Keyword),
            (rf"(?<![\w)]):{_NAME}", Name.Tag),
            (rf"(?<![/:\w])(?:{CLAUSE})", Keyword),
            (r"\.[A-Za-z][\w-]*(?=\()", Name.Function),
            (rf"(?:(?<![/:|\w])(?:{'|'.join(KEYWORDS)})(?![\w.:/-]|\s*(?:->|[→|=\]]))|not(?=\())", Keyword),
            (rf"{_NAME}(?=\()", Name.Function),
            (_NAME, Name.Tag),
            (r"[0-9]+(?:\.[0-9]+)?", Number),
            (r"->|~>|[→⇝|/=<>!?*+^↑≤≥≠∈∉⊆⊂-]", Operator),
            (r"\s+", Text),
            (r".", Punctuation),
        ]
    }
