"""One query's run: the documents that it sees, its changes, and its provenance."""
