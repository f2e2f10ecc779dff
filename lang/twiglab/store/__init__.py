"""XML in and out: loading, the node table, the path summary and serialisation."""
