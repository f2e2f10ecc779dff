"""XQuery: a grammar, and its lowering to the plan. The parser's tree is the syntax tree."""
