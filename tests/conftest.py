import os

import pytest
from hypothesis import HealthCheck, settings

from twiglab.nodes import extents

pytest.register_assert_rewrite("support")
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=200, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
os.environ["TWIGLAB_CACHE"] = "off"  # the user's own is never touched
extents.FEWEST_TO_KEEP_VALUES = 2  # so that small documents go through the index of values too


@pytest.fixture(autouse=True, scope="module")
def own_ipython_profile(tmp_path_factory):
    """Kernels would otherwise share their history, with each other and with the user."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("IPYTHONDIR", str(tmp_path_factory.mktemp("ipython")))
        yield
