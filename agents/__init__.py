"""Bidders and their strategies."""

from collections.abc import Mapping
from types import MappingProxyType

from .bidders.aggregator import Aggregator
from .bidders.genco import GenCo
from .bidders.redispatch import RedispatchTso
from .bidders.regulation import RegulationTso
from .bidders.replay import Replay
from .bidders.reserve import Reserve
from .bidders.trader import Trader
from .bidders.vpp import Vpp
from .bidders.wind import WindProducer
from .modelling import abilities
from .modelling.bidder import Band, Bidder
from .modelling.risk import Risk
from .modelling.stating.recording import Amount, Doubt, Power, record
from .modelling.stating.terms import excess, require, variables
from .modelling.view import Action, Past, Review, Settled, View
from .participants.failures import BidderError
from .strategies.choosing import Chooser, Options, Proposal
from .strategies.curve import Curve
from .strategies.observation import Observation
from .strategies.policy import FEATURES, Policy
from .strategies.pricer import Pricer
from .strategies.rules import (
    QLearning,
    ReduceDemand,
    RothErev,
    Shade,
    Strategy,
    Truthful,
)

BIDDERS: Mapping[str, type[Bidder]] = MappingProxyType(
    {
        "aggregator": Aggregator,
        "genco": GenCo,
        "replay": Replay,
        "reserve": Reserve,
        "trader": Trader,
        "tso-redispatch": RedispatchTso,
        "tso-regulation": RegulationTso,
        "vpp": Vpp,
        "wind": WindProducer,
    }
)
STRATEGIES: Mapping[str, type[Strategy]] = MappingProxyType(
    {
        "truthful": Truthful,
        "shade": Shade,
        "roth-erev": RothErev,
        "q-learning": QLearning,
        "reduce-demand": ReduceDemand,
        "curve": Curve,
    }
)

__all__ = [
    "BIDDERS",
    "FEATURES",
    "STRATEGIES",
    "Action",
    "Aggregator",
    "Amount",
    "Band",
    "Bidder",
    "BidderError",
    "Chooser",
    "Curve",
    "Doubt",
    "GenCo",
    "Observation",
    "Options",
    "Past",
    "Policy",
    "Power",
    "Pricer",
    "Proposal",
    "QLearning",
    "RedispatchTso",
    "ReduceDemand",
    "RegulationTso",
    "Replay",
    "Reserve",
    "Review",
    "Risk",
    "RothErev",
    "Settled",
    "Shade",
    "Strategy",
    "Trader",
    "Truthful",
    "View",
    "Vpp",
    "WindProducer",
    "abilities",
    "excess",
    "record",
    "require",
    "variables",
]
