"""A made-up dump of questions and answers, in the form of Stack Exchange's Posts.xml."""

import random
from datetime import datetime, timedelta
from xml.sax.saxutils import escape

_BODIES = 5_000  # drawn from a pool, since writing each anew would take minutes
_ESCAPES = {'"': "&quot;", "\n": "&#xA;"}
_MARKUP = [
    *["<p>{}.</p>\n\n"] * 5,
    "<p>{} <code>a &lt; b</code>?</p>\n\n",
    '<p><a href="https://example.org/docs" rel="nofollow">{}</a></p>\n\n',
    "<pre><code>if (ready) {{\n    {};\n}}\n</code></pre>\n\n",
    "<blockquote>\n  <p>“{}” — café</p>\n</blockquote>\n\n",
]


def write_posts(megabytes, file):
    chance = random.Random(0)
    words = ["".join(chance.choices("etaoinshrdlucmfwyp", k=chance.randint(2, 9))) for _ in range(5_000)]

    def phrase(least, most):
        return " ".join(chance.choices(words, k=chance.randint(least, most)))

    def body():
        return "".join(markup.format(phrase(4, 36)) for markup in chance.choices(_MARKUP, k=chance.randint(1, 5)))

    bodies = [escape(body().rstrip(), _ESCAPES) for _ in range(_BODIES)]
    size, number = file.write(b'<?xml version="1.0" encoding="utf-8"?>\n<posts>\n'), 0
    while size < megabytes * 1e6:
        number += 1
        fields = _post(number, chance.choice(bodies), phrase, chance)
        attributes = " ".join(f'{name}="{value}"' for name, value in fields.items() if value is not None)
        size += file.write(f"  <row {attributes} />\n".encode())
    file.write(b"</posts>\n")


def _post(number, body, phrase, chance):
    """None for an attribute that the post lacks."""
    is_question = number == 1 or chance.random() < 0.4
    created = datetime(2010, 1, 1) + timedelta(minutes=10 * (number + chance.random()))
    active = created + timedelta(days=chance.expovariate(0.02))
    return {
        "Id": number,
        "PostTypeId": 1 if is_question else 2,
        "ParentId": None if is_question else chance.randrange(1, number),
        "CreationDate": created.isoformat(timespec="milliseconds"),
        "Score": int(chance.expovariate(0.1)) - 3,
        "ViewCount": int(chance.expovariate(0.001)) if is_question else None,
        "Body": body,
        "OwnerUserId": chance.randrange(1, 500_000) if chance.random() < 0.97 else None,
        "LastActivityDate": active.isoformat(timespec="milliseconds"),
        "Title": phrase(4, 12) if is_question else None,
        "Tags": "".join(f"&lt;{tag}&gt;" for tag in phrase(1, 4).split()) if is_question else None,
        "AnswerCount": chance.randrange(6) if is_question else None,
        "CommentCount": chance.randrange(9),
        "ContentLicense": "CC BY-SA 4.0",
    }
