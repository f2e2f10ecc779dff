"""XTree, one node and one binding at a time. It reads the syntax tree, and shares nothing with the lowering."""
