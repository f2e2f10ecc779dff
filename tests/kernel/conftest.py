from support.lab import lab  # noqa: F401
