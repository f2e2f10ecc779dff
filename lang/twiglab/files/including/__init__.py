"""XInclude: one node table from a document and the files that it includes."""
