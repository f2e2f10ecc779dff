"""From a file to a DataFrame, beside xml2arrow. It is told each column's path and type, which Twiglab finds itself."""

import json
import tempfile
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from documents import dump, scaled
from harness import milliseconds, print_table
from processes import Task, measure, median, sized

ROUNDS = {1: 5, 5: 3}  # by multiple of --megabytes
_KEEP = "answer.to_feather(output, compression='uncompressed')"
XML2ARROW = Task(
    "import pyarrow, xml2arrow",
    "xml2arrow.XmlToArrowParser(query).parse(path)['rows']"
    ".to_pandas(types_mapper={pyarrow.int64(): pandas.Int64Dtype()}.get)",
    _KEEP,
)
QUERY = Task("import twiglab", "twiglab.xtree(query, path).to_pandas()", _KEEP)


class Table(NamedTuple):
    parent: str
    record: str
    fields: dict[str, str]  # by path from the record, with ? if it may be missing: xml2arrow's type
    read_xml: str  # the call that gives this table with no query

    @property
    def query(self):
        return f"query {self.parent}/{self.record}/[{', '.join(f'{path}->${_column(path)}' for path in self.fields)}]"

    @property
    def mapping(self):
        """JSON is YAML too."""
        fields = [
            {
                "name": _column(path),
                "xml_path": f"{self.parent}/{self.record}/{path.lstrip('?')}",
                "data_type": data_type,
                "nullable": path.startswith("?"),
            }
            for path, data_type in self.fields.items()
        ]
        return json.dumps({"tables": [{"name": "rows", "xml_path": self.parent, "levels": [], "fields": fields}]})


BIDS = Table(
    "/site/open_auctions/open_auction",
    "bidder",
    {"date": "Utf8", "time": "Utf8", "personref/@person": "Utf8", "increase": "Float64"},
    "twiglab.read_xml(path, 'bidder', ancestors=False)",
)
POSTS = Table(
    "/posts",
    "row",
    {
        "@Id": "Int64",
        "@PostTypeId": "Int64",
        "?@ParentId": "Int64",
        "@CreationDate": "Utf8",
        "@Score": "Int64",
        "?@ViewCount": "Int64",
        "@Body": "Utf8",
        "?@OwnerUserId": "Int64",
        "@LastActivityDate": "Utf8",
        "?@Title": "Utf8",
        "?@Tags": "Utf8",
        "?@AnswerCount": "Int64",
        "@CommentCount": "Int64",
        "@ContentLicense": "Utf8",
    },
    "twiglab.read_xml(path)",
)


def main(settings):
    rows = []
    for multiple, rounds in ROUNDS.items():
        megabytes = settings.megabytes * multiple
        rows += _compared("XMark", scaled(settings.xmark, megabytes), BIDS, rounds)
        rows += _compared("dump", dump(megabytes), POSTS, rounds)
    header = ["document", "table", "Twiglab's call", "xml2arrow", "Twiglab", "share", "share with imports"]
    print_table("From a file to a DataFrame, as a share of xml2arrow", [*header, "peak memory"], rows)
    print(
        "\nThe times and the first share leave out `import twiglab` and `import xml2arrow`, and the second has both."
        "\nWhatever a call imports on first use, such as Twiglab's engine, is inside every figure."
    )


def _compared(name, path, table, count):
    with tempfile.TemporaryDirectory() as folder:
        (mapping := Path(folder, "mapping.yaml")).write_text(table.mapping)
        sides = {
            "xml2arrow": (XML2ARROW, mapping),
            "a query": (QUERY, table.query),
            "read_xml": (QUERY._replace(work=table.read_xml), ""),
        }
        rounds = [
            [measure(task, path, query, Path(folder, side), checked=not n) for side, (task, query) in sides.items()]
            for n in range(count)
        ]
        expected, *frames = (pd.read_feather(Path(folder, side)) for side in sides)
    for frame in frames:
        pd.testing.assert_frame_equal(frame, expected, check_like=True, check_exact=True)
    theirs, *ours = map(median, zip(*rounds, strict=True))
    return [
        [
            sized(name, path),
            f"{len(expected):,} x {len(expected.columns)}",
            call,
            milliseconds(theirs.seconds),
            milliseconds(side.seconds),
            f"{side.seconds / theirs.seconds:.2f}",
            f"{side.with_import / theirs.with_import:.2f}",
            f"{side.megabytes:,.0f} MB against {theirs.megabytes:,.0f}",
        ]
        for call, side in zip(list(sides)[1:], ours, strict=True)
    ]


def _column(path):
    return path.rpartition("/")[2].lstrip("?@")
