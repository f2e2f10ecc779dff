"""The compiled walker where it was built, and else the one in Python."""

try:
    from twiglab.files.parsing._walker import Walker, link, sort_by_name, trace_paths
except (ImportError, ValueError):  # built without a C compiler, or against an lxml of another layout
    from twiglab.files.parsing.walker import Walker, link, sort_by_name

    trace_paths = None

__all__ = ["Walker", "link", "sort_by_name", "trace_paths"]


def walker_in_use() -> str:
    return "Python walker" if trace_paths is None else "compiled walker"
