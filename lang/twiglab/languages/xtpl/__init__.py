"""XTPL: a grammar, a syntax tree, and its lowering to the plan."""
