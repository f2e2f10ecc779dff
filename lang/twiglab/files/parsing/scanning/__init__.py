"""The native fast path from UTF-8 to a node table. Where it gives up, lxml decides."""
