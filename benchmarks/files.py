"""Collections of 1,000 and 10,000 files. Each run is a process of its own, so that its peak memory is its own."""

import random
import time
from pathlib import Path

import pandas as pd
from lxml import etree

from harness import print_table
from processes import run_twiglab

DATA = Path(__file__).parent / "data" / "orders"
RECORDS = 200
QUERIES = {
    "a row per record": "//order/[@id->$id, town->$town, amount->$amount]",
    "a selective filter": "query //order/[@id->$id, town->$town, amount->$amount] where $amount > 9990",
    "group by": "//order/[town->$town, amount->$amount] group by $town select $town, sum($amount)",
    "groupby in construct": """query //order->{$o}, {{$g}} -> {$o} groupby town
                   construct /g/[town->{$g}.key(), amount->({$g}/amount).sum()]""",
}
EXPECTED = {
    "a row per record": lambda frame: frame,
    "a selective filter": lambda frame: frame[frame["amount"] > 9990],
    "group by": lambda frame: frame.groupby("town", sort=False, as_index=False)["amount"].sum(),
}
EXPECTED["groupby in construct"] = EXPECTED["group by"]


def main(settings):
    _write(10_000)
    globs, lines = {1_000: "0*.xml", 10_000: "*.xml"}, []
    peers = {count: _with_lxml(pattern) for count, pattern in globs.items()}
    for name, query in QUERIES.items():
        measures = []
        for count, pattern in globs.items():
            output = DATA / "out.parquet"
            measures.append(run_twiglab("run", "-e", query, "--doc", DATA / pattern, "--output", output))
            if pd.read_parquet(output).to_numpy().tolist() != EXPECTED[name](peers[count][1]).to_numpy().tolist():
                raise SystemExit(f"{name}: the answer differs from lxml's")
        (small, small_peak), (large, large_peak) = measures
        times = [f"{small:.1f} s", f"{large:.1f} s", f"{large / small:.1f}x", f"{peers[10_000][0] / large:.1f}x"]
        lines.append([name, *times, f"{small_peak:,.0f} MB", f"{large_peak:,.0f} MB"])
    size = sum(path.stat().st_size for path in DATA.glob("*.xml")) / 1e6
    header = ["query", "1,000 files", "10,000 files", "growth", "vs lxml", "peak at 1,000", "peak at 10,000"]
    print_table(f"Collections, up to {size:.0f} MB, to Parquet", header, lines)


def _write(count):
    DATA.mkdir(parents=True, exist_ok=True)
    for number in range(count):
        if not (path := DATA / f"{number:04}.xml").exists():
            pick = random.Random(number)
            orders = "".join(
                f'<order id="o{number}-{n}"><town>t{pick.randrange(50)}</town><amount>{pick.randrange(10_000)}</amount>'
                f"<note>{'to be left at the door ' * 4}</note></order>\n"
                for n in range(RECORDS)
            )
            path.write_text(f"<orders>{orders}</orders>")


def _with_lxml(pattern):
    start = time.perf_counter()
    rows = [
        (order.get("id"), order.findtext("town"), int(order.findtext("amount")))
        for path in sorted(DATA.glob(pattern))
        for order in etree.parse(path).iter("order")
    ]
    frame = pd.DataFrame(rows, columns=["id", "town", "amount"])
    return time.perf_counter() - start, frame
