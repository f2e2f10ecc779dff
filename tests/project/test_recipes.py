"""Each recipe runs alone, in an empty folder, and prints the table beneath it."""

import re

import pytest

from support.shared import PROJECT

RECIPES = (PROJECT / "docs/recipes.md").read_text("utf-8").split("\n## ")[1:]


@pytest.mark.filterwarnings("error::twiglab.TwiglabWarning")
@pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: recipe.partition("\n")[0])
def test_a_recipe_prints_its_table(recipe, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    code, table = re.search(r"```python\n(.*?)\n```\n\n```text\n(.*?)\n```", recipe, re.DOTALL).groups()
    exec(code, {})
    assert capsys.readouterr().out.rstrip() == table
