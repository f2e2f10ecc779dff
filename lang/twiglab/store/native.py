"""The compiled walker where it was built, and else the one in Python."""

try:
    from twiglab.store._walker import Walker, link
except (ImportError, ValueError):  # built without a C compiler, or against an lxml of another layout
    from twiglab.store.walker import Walker, link

__all__ = ["Walker", "link"]
