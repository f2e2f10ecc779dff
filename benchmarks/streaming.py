"""`twiglab run --stream` to Parquet, on dumps of 3 and 30 times `--megabytes`. They are deleted afterwards."""

import re
import tempfile
from collections import Counter
from itertools import cycle, islice
from pathlib import Path

import pyarrow.parquet
from lxml import etree

from documents import dump
from harness import print_table
from processes import run_twiglab

COPIES = (3, 30)
QUERIES = {
    "four short columns": "/posts/row/[@Id->$Id, @Score->$Score, @CreationDate->$CreationDate, ?@Title->$Title]",
    "with all the text": "/posts/row/[@Id->$Id, @Score->$Score, @Body->$Body]",
    "group by": "/posts/row/[@CommentCount->$n, @Score->$score] group by $n select $n, sum($score)",
}


def main(settings):
    seed_file = dump(settings.megabytes)
    posts = [dict(row.attrib) for row in etree.parse(seed_file).getroot()]
    head, rows, tail = re.split(rb"(?<=<posts>)|(?=</posts>)", seed_file.read_bytes())
    measures, sizes = {name: [] for name in QUERIES}, []
    with tempfile.TemporaryDirectory(dir=seed_file.parent) as folder:
        path, output = Path(folder, "posts.xml"), Path(folder, "posts.parquet")
        for copies in COPIES:
            with path.open("wb") as file:
                file.writelines([head, *[rows] * copies, tail])
            sizes.append(f"{path.stat().st_size / 1e6:,.0f} MB")
            for name, query in QUERIES.items():
                measures[name].append(run_twiglab("run", "-e", query, "--doc", path, "--stream", "--output", output))
                if not (_has_totals if name == "group by" else _has_posts)(output, posts, copies):
                    raise SystemExit(f"{name}: the answer differs from lxml's")
    lines = [
        [name, f"{small:.1f} s", f"{large:.1f} s", f"{low:,.0f} MB", f"{high:,.0f} MB", f"{high / low:.2f}x"]
        for name, ((small, low), (large, high)) in measures.items()
    ]
    header = ["query", *sizes, *(f"peak at {size}" for size in sizes), "growth of the peak"]
    print_table("One streamed file to Parquet", header, lines)


def _has_posts(output, posts, copies):
    file = pyarrow.parquet.ParquetFile(output)
    expected = {name: cycle([post.get(name) for post in posts]) for name in file.schema.names}
    return file.metadata.num_rows == len(posts) * copies and all(
        batch[name].cast("string").to_pylist() == list(islice(values, len(batch)))
        for batch in file.iter_batches()
        for name, values in expected.items()
    )


def _has_totals(output, posts, copies):
    totals = Counter()
    for post in posts:
        totals[int(post["CommentCount"])] += int(post["Score"]) * copies
    return [tuple(row.values()) for row in pyarrow.parquet.read_table(output).to_pylist()] == list(totals.items())
