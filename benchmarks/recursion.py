"""The experiments of the RTPQ paper (Figures 8 to 10), and the engine beside Saxon-HE's recursive function."""

import gc

import matplotlib.pyplot as plt

import twiglab
from documents import HERE
from harness import check_equal, loaded, milliseconds, print_table, saxon, split_table, timed
from twiglab.runtime.query_options import ALGORITHMS
from twiglab.teaching.algorithms import objects_of

SIMPLE = "{ /family { $a=/person { $name=/name, ?/child { ?/person recurse $a } } } }"
COMPLEX = """{ /book { $s=/section { $title=/title, $id=?/@id, $p=?/p[1],
                                    ?/figure { $caption=/title, $image=/image/@source }, ?/section recurse $s } } }"""
FUNCTION = """declare function local:calls($p, $level) {
                  concat($level, '|', $p/name), for $c in $p/child/person return local:calls($c, $level + 1) };"""
# The textbook's algorithms are plain Python, so these documents are smaller than the paper's.
EXPERIMENTS = {
    "Figure 8: size": ("megabytes", SIMPLE, {size: ("family", size * 10**6, 8) for size in (0.5, 1, 2, 4)}),
    "Figure 9: depth, simple pattern": ("depth", SIMPLE, {n: ("family", 500_000, n) for n in (4, 8, 16, 32)}),
    "Figure 10: depth, complex pattern": ("depth", COMPLEX, {n: ("book", 500_000, n) for n in (4, 8, 16, 32)}),
}


def main(settings):
    figure, plots = plt.subplots(1, len(EXPERIMENTS), figsize=(12, 3.4), layout="constrained")
    for plot, (title, (variable, query, documents)) in zip(plots, EXPERIMENTS.items(), strict=True):
        times = {value: _all_algorithms(query, twiglab.generate(*spec)) for value, spec in documents.items()}
        lines = [
            [value, *map(milliseconds, t.values()), f"{t['twiglist'] / t['twigr']:.1f}x"] for value, t in times.items()
        ]
        print_table(title, [variable, *ALGORITHMS, "twiglist / twigr"], lines)
        for name in ALGORITHMS:
            plot.loglog(list(times), [t[name] for t in times.values()], marker="o", label=name)
        plot.set(title=title, xlabel=variable, ylabel="seconds")
        plot.set_xticks(list(times), labels=map(str, times))
        plot.set_xticks([], minor=True)
    plots[0].legend()
    figure.savefig(HERE.parent / "docs" / "images" / "recursion.png", dpi=80)
    _beside_saxon(settings.megabytes)


def _all_algorithms(query, xml):
    document = twiglab.load(xml)
    objects_of(document._table)
    gc.freeze()  # or the collector would charge each algorithm for walking the document's objects
    runs = {
        name: timed(lambda name=name: twiglab.rtpq(query, document, algorithm=name).to_pandas(), 2)
        for name in ALGORITHMS
    }
    gc.unfreeze()
    if not all(frame.equals(runs["engine"][1]) for _, frame in runs.values()):
        raise SystemExit("the algorithms disagree")
    return {name: seconds for name, (seconds, _) in runs.items()}


def _beside_saxon(megabytes):
    lines = []
    for size in (megabytes / 10, megabytes / 2, megabytes):
        path = HERE / "data" / f"family-{size:g}.xml"
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            path.write_text(twiglab.generate("family", int(size * 1e6), depth=8))
        ours, frame = timed(lambda path=path: twiglab.rtpq(SIMPLE, loaded(path)).to_pandas(), 3)
        saxons, text = timed(lambda path=path: saxon(path).table("local:calls(/family/person, 0)", FUNCTION), 3)
        check_equal("recursion", frame[["_level", "name"]], split_table(text))
        lines.append(
            [
                f"{size:g}",
                f"{len(frame):,}",
                milliseconds(ours),
                f"{ours * 1000 / size:.1f}",
                milliseconds(saxons),
                f"{saxons / ours:.1f}x",
            ]
        )
    print_table(
        "Recursion beside Saxon-HE", ["megabytes", "calls", "Twiglab", "ms per MB", "Saxon-HE", "vs Saxon"], lines
    )
