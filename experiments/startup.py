"""Importing the libraries, which takes longer than many a run."""

import gc
import inspect
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def quick_imports() -> Iterator[None]:
    """Imports make no garbage worth searching for, and need none of SciPy's statistics."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        from pyomo.common import dependencies

        # Pyomo imports scipy.stats as soon as anyone imports SciPy, as Mesa does. Without this
        # hook it does so when it first needs SciPy itself, which our models never ask of it.
        finder = getattr(dependencies, "DeferredImportCallbackFinder", None)
        getattr(finder, "_callbacks", {}).pop("scipy", None)
        # Mesa inspects the stack as it loads. For each frame of a frozen module, that would search
        # all modules for its file.
        frozen = ("importlib._bootstrap", "importlib._bootstrap_external", "runpy")
        getattr(inspect, "modulesbyfile", {}).update({f"<frozen {name}>": name for name in frozen})
        yield
    finally:
        if collecting:
            gc.enable()
