from pathlib import Path

import pytest

from stackbid.experiments import run


@pytest.fixture
def cases():
    return Path(__file__).parent / "cases"


@pytest.fixture
def case(cases):
    """Runs a small scenario whose right result can be worked out by hand."""
    return lambda name, overrides=None: run(cases / f"{name}.yaml", overrides=overrides)


@pytest.fixture
def own():
    """Runs a scenario whose types may name the classes of `own_bidders.py`."""
    return lambda keys: run(keys | {"code_folder": str(Path(__file__).parent)})
