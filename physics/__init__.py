"""The storage unit, plants, the network and wind turbines.

Nothing here knows of auctions or solvers. A `Storage` is the unit's data, a `Profile` one way of
using it, and a `Schedule` the sum of the profiles that it is committed to. Power is in MW at the
grid side, and positive when charging. Levels are in MWh in the cells.
"""

from .ageing import Ageing
from .investment import Investment
from .network import Line, ptdf
from .plants import Plant
from .profile import Profile
from .schedule import Schedule
from .storage import Storage
from .wind import power_curve

__all__ = [
    "Ageing",
    "Investment",
    "Line",
    "Plant",
    "Profile",
    "Schedule",
    "Storage",
    "power_curve",
    "ptdf",
]
