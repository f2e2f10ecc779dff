"""The node table and its indexes."""
