"""From a Series of small documents to a DataFrame, beside a loop of `fromstring` and `findtext`."""

import random
import statistics
import tempfile
from pathlib import Path

import pandas as pd

from harness import milliseconds, print_table
from processes import Task, measure

DOCUMENTS, ROUNDS = 100_000, 3
DECLARATIONS = {"none": "", "in each": '<?xml version="1.0" encoding="UTF-8"?>\n'}
QUERY = "query /order/[customer->$customer, city->$city, quantity->$quantity, price->$price]"
_READ = "series = pandas.read_pickle(path)"
_LOOP = f"""
from lxml import etree
{_READ}

def table():
    rows = []
    for label, text in series.items():
        order = etree.fromstring(text.encode())  # it refuses a str that declares an encoding
        quantity, price = int(order.findtext("quantity")), float(order.findtext("price"))
        rows.append((label, order.findtext("customer"), order.findtext("city"), quantity, price))
    return pandas.DataFrame(rows, columns=["row", "customer", "city", "quantity", "price"])
"""
_QUERY = f"""
import twiglab
{_READ}

def table():
    return twiglab.xtree(query, series, file_column="row").to_pandas()
"""
_TWICE = """
def timed():
    start, frame = time.process_time(), table()
    return time.process_time() - start, frame

def with_second(seconds, frame):
    later, repeated = timed()
    pandas.testing.assert_frame_equal(frame, repeated)
    frame.to_parquet(output)
    return seconds, later
"""


def main(settings):
    header = ["declaration", "dtype", "lxml, first run", "Twiglab", "vs lxml", "lxml, repeated", "Twiglab", "vs lxml"]
    rows = [_compared(declared, dtype) for declared in DECLARATIONS for dtype in ("str", "object")]
    print_table(f"A Series of {DOCUMENTS:,} documents, in processor time", header, rows)


def _orders(declaration):
    chance = random.Random(0)
    return [
        f'{declaration}<order id="{number}"><customer>Customer {chance.randrange(5000)}</customer>'
        f"<city>{chance.choice(['Oslo', 'Málaga', 'Leeds', 'Graz'])}</city><quantity>{chance.randint(1, 9)}</quantity>"
        f"<price>{chance.uniform(1, 500):.2f}</price><note>Leave at the door</note></order>"
        for number in range(DOCUMENTS)
    ]


def _compared(declared, dtype):
    with tempfile.TemporaryDirectory() as folder:
        path, outputs = Path(folder, "series"), [Path(folder, side) for side in ("theirs", "ours")]
        pd.Series(_orders(DECLARATIONS[declared]), range(0, 2 * DOCUMENTS, 2), dtype).to_pickle(path)
        tasks, rounds = [Task(setup + _TWICE, "timed()", "with_second(*answer)") for setup in (_LOOP, _QUERY)], []
        for _ in range(ROUNDS):
            rounds.append([measure(task, path, QUERY, output) for task, output in zip(tasks, outputs, strict=True)])
            pd.testing.assert_frame_equal(*map(pd.read_parquet, outputs), check_dtype=False, rtol=1e-12)
    row = [declared, dtype]
    for run in range(2):
        theirs, ours = (statistics.median(each.check[run] for each in side) for side in zip(*rounds, strict=True))
        row += [milliseconds(theirs), milliseconds(ours), f"{theirs / ours:.1f}x"]
    return row
