"""XTree: a grammar, a syntax tree, its lowering to the plan, and the running of statements."""
