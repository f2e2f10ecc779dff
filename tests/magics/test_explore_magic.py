from twiglab_magics.completion import Completer


def test_its_cell_names_the_document(notebook):
    explorer = notebook.run("%twig explore 'sample:garden' as plot").value
    notebook.run("%twig load sample:rivers")
    assert notebook.run(explorer._write_cell(explorer.query).text).value.to_pandas().equals(explorer.result.to_pandas())
    assert notebook.run("%twig explore plot").value.query == explorer.query
    assert notebook.run("%twig explore").value.query != explorer.query


def test_mistakes(notebook):
    assert "loaded already" in str(notebook.run("%twig explore --recover").error)
    assert "absent.xml" in str(notebook.run("%twig explore absent.xml").error)


def test_help_and_completion(notebook):
    assert "%twig explore" in notebook.run("%twig help").stdout
    completer = Completer(notebook.shell.magics_manager.registry["TwiglabMagics"])
    for cell, word in {"%twig exp": "explore", "%twig explore sample:g": "sample:garden"}.items():
        assert word in completer.complete(cell, len(cell)).matches
