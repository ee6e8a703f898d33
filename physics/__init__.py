"""The storage unit, plants, the network and wind turbines."""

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
