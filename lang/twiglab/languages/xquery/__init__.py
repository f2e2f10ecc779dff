"""XQuery: a grammar, and its lowering to the plan. lark's tree is the syntax tree."""
