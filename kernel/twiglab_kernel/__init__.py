"""The Twiglab kernel: IPython, where a plain cell is a query."""
