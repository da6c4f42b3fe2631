import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

# Seeded, and with no deadline: the first example pays for compiling. A seed does not shrink.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
    phases=[Phase.explicit, Phase.generate],
)
settings.load_profile("seeded")


@pytest.fixture
def outside():
    """Finds a file that other people own, under the folder named by RECONFIG_TEST_DATA."""

    def find(name):
        if not (folder := os.environ.get("RECONFIG_TEST_DATA")):
            pytest.skip("RECONFIG_TEST_DATA is not set")
        return Path(folder, name)

    return find
