"""What must hold for the tables of any document, checked against lxml's reading of it."""

import itertools
import random
import re
from collections import Counter

import pandas as pd
from lxml import etree

import twiglab
from support.shared import rows

XSI = "{http://www.w3.org/2001/XMLSchema-instance}"
SPACE = "{http://www.w3.org/XML/1998/namespace}space"
NAMES = ["a", "b", "c", "d", "id", "not", "or", "if", "text", "x-y", "x_y", "a_key", "A", "n.", "é"]
NAMESPACES = 'xmlns:m="urn:m" xmlns:n="urn:n" xmlns:same="urn:m"'


def generate(seed):
    """Every value is a word of its own: w1, w2 and so on."""
    chance, numbers = random.Random(seed), itertools.count(1)
    names = chance.sample(NAMES, chance.randint(2, 7))
    prefixes = ["", "", "", "m:", "n:", "same:"] if seed % 3 == 0 else [""]
    mixing = chance.choice([0, 0, 0.1])

    def word():
        return f"w{next(numbers)}"

    def pairs():
        keys = chance.sample(["colour", "size", *names], chance.randint(1, 3))
        forms = ['<tag k="{}" v="{}"/>', "<entry><name>{}</name><value>{}</value></entry>", '<f key="{}">{}</f>']
        if seed % 4 == 3:
            values = [f"<string>{word()}</string>" if chance.random() < 0.8 else element(1) for _ in keys]
            return (
                f"<dict>{''.join(f'<key>{key}</key>{value}' for key, value in zip(keys, values, strict=True))}</dict>"
            )
        return "".join(forms[seed % 4].format(key, word()) for key in keys)

    def element(depth, declarations=""):
        name = chance.choice(prefixes) + chance.choice(names)
        chosen = chance.sample(names, chance.choice([0, 0, 1, 2]))
        attributes = "".join(f' {chance.choice(prefixes)}{attribute}="{word()}"' for attribute in chosen)
        if len(prefixes) > 1 and chance.random() < 0.1:
            attributes += f' xmlns="{chance.choice(["urn:m", "urn:d", ""])}"'
        if not declarations and (depth == 0 or chance.random() < 0.35):
            content = word() if chance.random() < 0.8 else ""
        else:
            content = "".join(element(depth - 1) for _ in range(chance.randint(1, 4)))
            content += pairs() if chance.random() < 0.2 else ""
            content += f" {word()}" if chance.random() < mixing else ""
        return f"<{name} {declarations}{attributes}>{content}</{name}>"

    return element(chance.randint(1, 4), NAMESPACES)


def pieces_of(root):
    """Each attribute value and each text."""
    for element in root.iter(etree.Element):
        yield from (value for name, value in element.items() if not name.startswith(XSI) and name != SPACE)
    yield from root.xpath("//text()")


def letters(texts):
    """A cell of mixed content joins texts, so only the characters can be counted."""
    return Counter("".join("".join(texts).split()))


def stored(tables):
    """The texts in the cells of tables that were made with `infer=False`, and a pivot's key for each of its cells."""
    for name, frame in tables.items():
        query = tables.queries[name]
        for column in frame.columns:
            branch = next((line for line in query.splitlines() if line.rstrip(",").endswith(f"->${column}")), None)
            if column.endswith("_key") or (branch or "").lstrip().startswith(("exists(", "count(", "name(")):
                continue
            for cell in frame[column].dropna():
                yield cell
                if branch is None:
                    yield column


def quietly(query, document):
    """A warning fails any test. The notes that may stand are on how the document spells its values."""
    result = twiglab.xtree(query, document)
    assert [note for note in result.notes if not re.search("become the same number|has a space between", note)] == []
    return result


def columns(frame):
    return dict(zip(frame.columns, map(list, zip(*rows(frame), strict=True)), strict=True))


def check_keys(tables):
    for name, frame in tables.items():
        keys = frame[f"{name}_key"]
        assert pd.api.types.is_integer_dtype(keys)
        assert keys.is_unique
        assert keys.notna().all()
        links = [link for link in tables.links if link.table == name]
        assert [column for column in frame if column.endswith("_key")] == [keys.name, *(link.column for link in links)]
        assert (frame[[link.column for link in links]].notna().sum(axis=1) <= 1).all()
    for table, column, parent_table, parent_column in tables.links:
        keys = tables[table][column].dropna()
        assert len(keys)
        assert keys.isin(tables[parent_table][parent_column]).all()


def check_queries(tables, document):
    for name, query in tables.queries.items():
        pd.testing.assert_frame_equal(quietly(query, document).to_pandas(), tables[name])
