"""What an agent may know of a series when a gate closes.

`series` says when each value becomes known, `forecast` holds the keys of a forecast, and `outlook`
applies them at a gate. The key `fit` is served by `fitting`, with the model of `regression` or a
user's own `forecaster`.
"""

from .forecast import Forecast
from .forecaster import Forecaster
from .outlook import Outlook
from .series import Periods, Publication, Series

__all__ = ["Forecast", "Forecaster", "Outlook", "Periods", "Publication", "Series"]
