"""A list or a Series of paths, texts or bytes, as a collection."""
