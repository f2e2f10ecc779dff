import pytest

from support import scanner_builds
from twiglab.files.parsing.scanning import compiled


@pytest.fixture(scope="session")
def portable_scanner(tmp_path_factory):
    flags = ["-O1", "-Wall", "-Werror", "-DTWIGLAB_PORTABLE"]
    module = scanner_builds.build(tmp_path_factory.mktemp("portable"), scanner_builds.default_compiler(), flags)
    scanner = scanner_builds.imported(module)
    assert scanner.instructions == "portable"
    return scanner


@pytest.fixture(scope="module", params=["installed", "portable"])
def each_build(request):
    from twiglab.files.parsing.scanning.declarations import entities_of

    assert compiled.scanner is not None, "the native scanner was not built"
    with pytest.MonkeyPatch.context() as patch:
        if request.param == "portable":
            patch.setattr(compiled, "scanner", request.getfixturevalue("portable_scanner"))
        entities_of.cache_clear()  # it holds objects of the other build
        yield
    entities_of.cache_clear()
