"""What the checks behind notes cost, as a share of the query that they are about."""

import time
from functools import partial

import twiglab
from documents import scaled
from harness import loaded, milliseconds, print_table, timed
from twiglab.results.notes.survey import notes_of, warnings_of
from twigs import QUERIES


def main(settings):
    document, rows = loaded(scaled(settings.xmark, settings.megabytes)), []
    for name, (query, *_) in QUERIES.items():
        whole, _ = timed(lambda query=query: twiglab.xtpl(query, document).to_pandas(), clock=time.process_time)
        answer = twiglab.xtpl(query, document)._answer
        checks = [partial(check, answer.query.outline, answer.run) for check in (warnings_of, notes_of)]
        shares = [timed(check, clock=time.process_time)[0] / whole for check in checks]
        rows.append([name, milliseconds(whole), f"{shares[0]:.1%}", f"{shares[1]:.0%}"])
    print_table("Notes", ["query", "to a DataFrame, repeated", "checks behind warnings", "all other notes"], rows)
