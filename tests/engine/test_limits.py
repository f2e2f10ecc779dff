"""Each limit ends in a refusal, in a process that has too little memory to do the work."""

import subprocess
import sys

import pytest

import twiglab

PROGRAM = """
import gzip, resource, sys, twiglab
twiglab.xtree("//a->$a", "<a/>").to_pandas()
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**30, used + 2**30))
wide = twiglab.load("<r>" + "<a>1</a><b>1</b>" * 30_000 + "</r>")
laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
for line in sys.stdin:
    try:
        eval(line)
        print("no refusal")
    except twiglab.LimitError as error:
        print(error.message)
"""
REFUSALS = {
    'twiglab.load("<a>" * 3_000 + "</a>" * 3_000)': "nest more than 2,048",
    """twiglab.load(f'<!DOCTYPE r [<!ENTITY e0 "ha">{laughs}]><r>&e10;</r>')""": "entities expand",
    """twiglab.load(f'<!DOCTYPE r [<!ENTITY e0 "ha">{laughs}]><r a="&e10;">&</r>', recover=True)""": "entities expand",
    'twiglab.load(gzip.compress(b"<r>") + gzip.compress(b"<a/>" * 2**20) * 2_000)': "unpacks to more",
    'twiglab.load(gzip.compress(b"<r>") + gzip.compress(b" " * 2**22) * 2_000)': "unpacks to more",
    'twiglab.xquery("(" * 5_000 + "1" + ")" * 5_000)': "nested too deeply",
    'twiglab.xtree("/r" + "/[a" * 5_000 + "]" * 5_000, wide)': "nested too deeply",
    'twiglab.xtree("/r/[a->$a, b->$b]", wide).to_pandas()': 'shape="nested") or tables()',
    'twiglab.xtree("query /r/a->$k, /r/b->$k", wide).to_pandas()': "900,000,000 rows",
}


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_refusals_under_a_cap_on_memory():
    done = subprocess.run([sys.executable, "-c", PROGRAM], input="\n".join(REFUSALS), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for expected, message in zip(REFUSALS.values(), done.stdout.splitlines(), strict=True):
        assert expected in message


def test_the_deepest_document_loads():
    assert len(twiglab.xtree("//a->$a", "<a>" * 2_048 + "</a>" * 2_048)) == 2_048
