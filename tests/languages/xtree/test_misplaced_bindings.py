import pytest

import twiglab
from twiglab.errors import XTreeSyntaxError


@pytest.mark.parametrize("misplaced", ["{$t} -> $a", "{$t} -> $a groupby $c", "{$t} -> {$a} groupby $c"])
def test_a_binding_where_a_step_belongs_is_a_syntax_error(misplaced):
    with pytest.raises(XTreeSyntaxError, match="column 35: expected a step here"):
        twiglab.xtree("query //o/[@c->$c, i->{$a}], " + misplaced, '<r><o c="a"><i/></o></r>')
