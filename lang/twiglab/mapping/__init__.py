"""From a document's shape to queries."""
