import gc
import os
import sys
from collections import defaultdict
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


# Each of Dask's processes would otherwise spend more on watching itself than on the tests' runs.
os.environ.update(
    DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED="False",
    DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL="1s",
    DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__INTERVAL="5s",
    DASK_DISTRIBUTED__SCHEDULER__HTTP__ROUTES="[]",
    DASK_DISTRIBUTED__WORKER__HTTP__ROUTES="[]",
)

QUICK_TESTS_PER_FILE = 2


def pytest_addoption(parser):
    parser.addoption(
        "--quick",
        action="store_true",
        help=f"run one case of each file's first {QUICK_TESTS_PER_FILE} tests that are not slow",
    )


def pytest_collection_modifyitems(config, items):
    """Apply `--quick`. A new test file joins it without being listed anywhere."""
    if not config.getoption("quick"):
        return
    kept, left_out, chosen = [], [], defaultdict(set)
    for item in items:
        names = chosen[item.path]
        is_wanted = len(names) < QUICK_TESTS_PER_FILE and item.originalname not in names
        if is_wanted and not item.get_closest_marker("slow"):
            names.add(item.originalname)
            kept.append(item)
        else:
            left_out.append(item)
    config.hook.pytest_deselected(items=left_out)
    items[:] = kept


def pytest_collection_finish():
    """Spare the garbage collector the libraries and the tests, here and in each forked worker."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and known answers that lies beside a maintainer's checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("needs ../shared, whose market data may not be redistributed")
    return folder
