"""From a query's text to a plan: a package per language, and what their grammars share."""
