"""The compiled routines for indexes where they were built, and else those in Python."""

try:
    from twiglab.nodes._indexing import link, look_up_kinds, sort_by_name, trace_paths
except ImportError:  # built without a C compiler
    from twiglab.nodes.indexing import link, look_up_kinds, sort_by_name

    trace_paths = None

__all__ = ["link", "look_up_kinds", "sort_by_name", "trace_paths"]
