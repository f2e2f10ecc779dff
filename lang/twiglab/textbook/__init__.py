"""The papers' equations and algorithms, node by node: to be read beside the papers, and to test the engine."""
