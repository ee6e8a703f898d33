import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

if sys.platform == "linux":  # or an idle thread that one test leaves would slow all later studies
    os.environ.setdefault("STACKBID_START_METHOD", "fork")


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and known answers that lies beside a maintainer's checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("needs ../shared, whose market data may not be redistributed")
    return folder
