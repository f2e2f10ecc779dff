"""The methods of a Document that need the layers above `files/`.

Every layer uses `Document`, so it cannot import them. `twiglab/__init__.py`, which runs before any other module of
the package, hands it this module instead. A new method has three parts: the method with its docstring in `Document`,
its signature in `Shortcuts` beside it, and its function here. Each function imports what it needs when it is called,
so that `import twiglab` stays quick.
"""

from twiglab.files.document import Document


def suggest(document: Document, path: str) -> str:
    from twiglab.mapping.suggest import suggest
    from twiglab.nodes.summary import summary_of

    return suggest(summary_of(document._current()._table), path)
