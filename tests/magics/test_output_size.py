import json

import pytest

FIELDS = [f"field{number}" for number in range(100)]
QUERY = f"query //rec/[{', '.join(f'{name}->${name}' for name in FIELDS)}]"
CONSTRUCT = f"construct /out/row/[{', '.join(f'{name}->${name}' for name in FIELDS)}]"


@pytest.mark.parametrize("text", ["1", "a long text, " * 30, "$漢\\&amp;" * 60], ids=["short", "long", "escaped"])
@pytest.mark.parametrize("rest", ["", CONSTRUCT], ids=["table", "construct"])
def test_a_cell_stays_under_100_kb(notebook, text, rest):
    record = "".join(f"<{name}>{text}</{name}>" for name in FIELDS)
    notebook.variables["wide"] = f"<r>{f'<rec>{record}</rec>' * 12}</r>"
    picture, *_, table = shown = notebook.run(f"%%xtree -d wide\n{QUERY} {rest}").shown
    assert "<img" in picture["text/html"] and "<table" in table["text/html"]
    assert len(json.dumps(shown, ensure_ascii=False).encode()) < 100_000
