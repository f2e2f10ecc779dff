"""Streamed documents with tiny slices."""

import twiglab
from twiglab.files.streaming.cutting import Sizes


def streamed(folder, content, slice_bytes=1, record_bytes=60, name="streamed.xml", **options):
    """`record_bytes=0` cuts before every start tag but the root's."""
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    document = twiglab.load(path, stream=True, **options)
    document._sizes = Sizes(slice_bytes, record_bytes)
    return document
