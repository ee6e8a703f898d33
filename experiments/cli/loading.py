"""Importing the slow libraries once a command is called, by means that a library may not use."""

import gc
import inspect
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

_ours = False
# Mesa always imports its spaces, and with them SciPy and NetworkX. A market has no space,
# and loading them would make a short run two fifths slower.
_SELDOM_USED = ("mesa.space", "mesa.discrete_space", "mesa.experimental.continuous_space")


class _Deferred(ModuleType):
    """Stands in for a module until something in it is asked for."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") and name not in ("__path__", "__all__"):
            raise AttributeError(name)
        self.withdraw()
        return getattr(import_module(self.__name__), name)

    def withdraw(self) -> None:
        """From now on an import gets the module itself."""
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]


def own_the_process() -> None:
    """The command is all that this process does, so it may end it and tune its imports."""
    global _ours
    _ours = True
    # A model is thousands of objects that die together. Searching it as it grows is waste.
    gc.set_threshold(100_000)
    # Our arrays are too small for threads, which would only spin while they wait.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@contextmanager
def libraries() -> Iterator[None]:
    """Around a command's imports. Inside a user's program it does nothing."""
    if not _ours:
        yield
        return
    with _ending_on_ctrl_c(), _uncollected(), _without_spaces():
        _spare_pyomo_scipy()
        _spare_mesa_the_search()
        import_module("mesa")  # it looks through all modules loaded so far, so it goes first
        yield


@contextmanager
def _ending_on_ctrl_c() -> Iterator[None]:
    """A library that is interrupted as it loads may raise any error, or none."""
    guarded = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if guarded:
        signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    try:
        yield
    finally:
        if guarded:
            signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def _uncollected() -> Iterator[None]:
    """Imports make no garbage, and searching for it would cost a tenth of a short run."""
    gc.disable()
    try:
        yield
        gc.freeze()
    finally:
        gc.enable()


@contextmanager
def _without_spaces() -> Iterator[None]:
    deferred = [_Deferred(name) for name in _SELDOM_USED if name not in sys.modules]
    sys.modules.update({one.__name__: one for one in deferred})
    try:
        yield
    finally:
        for one in deferred:
            one.withdraw()


def _spare_mesa_the_search() -> None:
    """Mesa inspects the stack as it loads, and seeks each frozen frame's file in all modules."""
    frozen = ("importlib._bootstrap", "importlib._bootstrap_external", "runpy")
    getattr(inspect, "modulesbyfile", {}).update({f"<frozen {name}>": name for name in frozen})


def _spare_pyomo_scipy() -> None:
    """Pyomo imports `scipy.stats` as soon as anyone imports SciPy.

    Without that hook it does so when it first needs SciPy itself, which our models never ask of it.
    That spares a study over half a second.
    """
    from pyomo.common import dependencies

    finder = getattr(dependencies, "DeferredImportCallbackFinder", None)
    getattr(finder, "_callbacks", {}).pop("scipy", None)
