"""Bidders and their strategies."""

from collections.abc import Mapping
from types import MappingProxyType

from .aggregator import Aggregator
from .bidder import Band, Bidder
from .failures import BidderError
from .genco import GenCo
from .pricer import Pricer
from .redispatch import RedispatchTso
from .regulation import RegulationTso
from .replay import Replay
from .strategies import STRATEGIES, QLearning, RothErev, Shade, Strategy, Truthful
from .terms import excess, record, require, variables
from .trader import Trader
from .view import Action, Past, Settled, View
from .vpp import Vpp
from .wind import WindProducer

BIDDERS: Mapping[str, type[Bidder]] = MappingProxyType(
    {
        "aggregator": Aggregator,
        "genco": GenCo,
        "replay": Replay,
        "trader": Trader,
        "tso-redispatch": RedispatchTso,
        "tso-regulation": RegulationTso,
        "vpp": Vpp,
        "wind": WindProducer,
    }
)

__all__ = [
    "BIDDERS",
    "STRATEGIES",
    "Action",
    "Aggregator",
    "Band",
    "Bidder",
    "BidderError",
    "GenCo",
    "Past",
    "Pricer",
    "QLearning",
    "RedispatchTso",
    "RegulationTso",
    "Replay",
    "RothErev",
    "Settled",
    "Shade",
    "Strategy",
    "Trader",
    "Truthful",
    "View",
    "Vpp",
    "WindProducer",
    "excess",
    "record",
    "require",
    "variables",
]
