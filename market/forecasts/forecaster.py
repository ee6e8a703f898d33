"""The base of a user's own forecaster."""

from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike
from pydantic import ConfigDict

from ...physics.settings import Settings

if TYPE_CHECKING:
    import pandas as pd


class Forecaster(Settings):
    """A way to forecast a series from its past, in place of the built-in model of `fit`.

    Its fields are its settings in a scenario. Like a bidder it is immutable, and its methods must
    depend on their arguments alone: give any random model a fixed seed.

    Each table that it gets has a row per book interval, indexed by the local time of its start.
    The column `actual` holds the series. If the forecast has `series`, `lag` or `noise`, the column
    `given` holds what those keys give. No table holds an actual value that is unknown at the gate.
    """

    model_config = ConfigDict(arbitrary_types_allowed=True)  # a user's field may be a model

    def train(self, past: "pd.DataFrame") -> Any:
        """Whatever `predict` needs, from the latest whole days that are known, as many as `fit`.

        It is called again once another whole day is known.
        """
        return None

    def predict(self, model: Any, past: "pd.DataFrame", ahead: "pd.DataFrame") -> ArrayLike:
        """A value for each row of `ahead`, which runs from the end of `past` to that of the window.

        `model` is what `train` returned, and must not be changed. `past` holds the days that it
        was trained on, and all that has become known since. `ahead` has no column `actual`.
        """
        raise NotImplementedError(f"{type(self).__name__} has no predict(model, past, ahead)")
