"""All that a user sees of a query, to compare a streamed run with a whole load."""

import re
import warnings
from unittest import mock

import twiglab
from twiglab.runtime.streaming.streamed import Streamed


def seen(run, with_nested=True):
    """The error, or else the table with its types, the warnings and the notes."""
    with warnings.catch_warnings(record=True, action="always") as given:
        try:
            result = run()
            table = result.to_arrow()
            found = {"types": list(zip(table.column_names, map(str, table.schema.types), strict=True))}
            found |= {"rows": repr(table.to_pylist()), "length": len(result), "notes": result.notes}
            if result._query.shape is None:
                found["xml"] = result.to_xml()
            elif with_nested:
                found["nested"] = repr(result.to_arrow("nested").to_pylist())
        except twiglab.QueryError as error:
            return {"error": re.sub(r"\[\d+\]", "", error.message)}
    return found | {"warnings": sorted(str(warning.message) for warning in given)}


def seen_with_obstacle(run, **options):
    """Also what kept the query from running slice by slice, if anything did."""
    obstacles, slice_by_slice = [], Streamed.slice_by_slice

    def watched(self, *arguments):
        answer = slice_by_slice(self, *arguments)
        obstacles.extend([] if answer else [self.obstacle.construct])
        return answer

    with mock.patch.object(Streamed, "slice_by_slice", watched):
        return seen(run, **options), next(iter(obstacles), None)
