"""The caveats that come from how the bidders met: rivalry, learning, hold-backs and rights."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import compress

from ....agents import Policy, Strategy, abilities
from ....agents.participants.seats import Seat
from ....market.money import beats
from ....market.rights import OWN_LOTS
from ....physics.wording import amount
from ...scenario.scenario import Scenario
from ..market_model import MarketModel
from .of_contracts import contracts_at_a_loss
from .of_prices import price_caveats
from .passed_energy import passed_in_coalitions

_LITTLE = 0.01  # of the value of the lots sold
_NOISE = 1e-4  # of what lots were used for
_MUCH = 0.1  # of an auction's value, or of a learner's bids


def market_caveats(simulation: MarketModel) -> Iterator[str]:
    yield from price_caveats(simulation)
    yield from passed_in_coalitions(simulation)
    yield from _second_price_alone(simulation)
    yield from _of_rights(simulation)
    yield from _still_learning(simulation)
    yield from _always_out(simulation)
    yield from _never_told(simulation.setup)
    yield from _lots_overvalued(simulation)
    yield from contracts_at_a_loss(simulation)


def _second_price_alone(simulation: MarketModel) -> Iterator[str]:
    """The owner's own wins and lots by contract are no sales, so they do not count."""
    rivals, won = defaultdict(set), defaultdict(list)
    auctions, operated = simulation.setup.auctions, simulation.setup.operated
    for table in map(simulation.log.counted, ("bids", "demand")):
        rounds = table.get("round") or [
            int(lot > auctions[auction].assigned.get(agent, 0))
            for auction, agent, lot in zip(
                table["auction"], table["agent"], table.get("lot", ()), strict=True
            )
        ]
        columns = (table[name] for name in ("auction", "gate_time", "agent", "outcome", "value"))
        for round_, auction, moment, agent, outcome, value in zip(rounds, *columns, strict=True):
            if round_ and outcome != "rejected":
                rivals[auction, moment, round_].add(agent)
            if round_ and outcome == "won" and agent not in operated:
                won[auction].append((rivals[auction, moment, round_], max(value, 0.0)))
    for name, auction in simulation.setup.auctions.items():
        if auction.pricing == "first-price" or auction.reserve_price:
            continue
        alone = [value for bidders, value in won[name] if len(bidders) == 1]
        whole = sum(value for _, value in won[name])
        if alone and (share := sum(alone) / whole if whole else 1.0) >= _MUCH:
            yield (
                f"{name}: {auction.pricing} with one bidder and no reserve_price for {share:.0%} "
                "of the value sold, so the owner is paid nothing that a rival would have set"
            )


def _still_learning(simulation: MarketModel) -> Iterator[str]:
    """A learner with one memory learns from all its auctions together."""
    learners: dict[tuple[str, str], dict[str, Seat]] = defaultdict(dict)
    for auction, seats in simulation.seats.items():
        for seat in seats if simulation.setup.auctions[auction].auctioned_lots else ():
            _, named = simulation.setup.entries(auction)[seat.name]
            is_shared = abilities.one_memory.declared_by(named.strategy)
            learners[seat.name, "" if is_shared else auction][auction] = seat
    for (name, _), own in learners.items():
        needed = max(seat.learns_after for seat in own.values())
        before = sum(seat.bids_in_warm_up for seat in own.values())
        counted = sum(seat.bids_counted for seat in own.values())
        if min(needed - before, counted) > _MUCH * counted:
            yield (
                f"{name}: its learner in {', '.join(own)} has had too few auctions to have "
                f"learnt ({before:,} in the warm-up and {counted:,} after), so its results "
                f"show trial and error; set warm_up_days to cover {needed} or more"
            )


def _always_out(simulation: MarketModel) -> Iterator[str]:
    for auction, seats in simulation.seats.items():
        for seat in seats:
            if seat.has_stayed_out and not seat.has_priced:
                yield (
                    f"{seat.name}: its strategy stayed out of every round of {auction}, as a "
                    "curve does below its first point, or a price(value) that returns nothing"
                )


def _never_told(scenario: Scenario) -> Iterator[str]:
    """A pricer's methods, written on a strategy that has no pricer of its own."""
    entries = {n: one for at in scenario.auctions for n, (_, one) in scenario.entries(at).items()}
    for name, named in entries.items():
        kind = type(named.strategy)
        unused = [m for m in ("observe", "learn", "settle") if callable(getattr(kind, m, None))]
        if unused and kind.start in (Strategy.start, Policy.start):
            yield (
                f"{name}: the run never calls {' or '.join(unused)} of its strategy "
                f"{kind.__name__}; such methods belong to a Pricer that start(rng) returns"
            )


def _lots_overvalued(simulation: MarketModel) -> Iterator[str]:
    rights, bids = map(simulation.log.counted, ("rights", "bids"))
    for name in dict.fromkeys(rights["agent"]):
        planned = sum(compress(rights["value"], (agent == name for agent in rights["agent"])))
        uses = (
            pair == (name, OWN_LOTS) for pair in zip(bids["agent"], bids["reason"], strict=True)
        )
        used = sum(compress(bids["value"], uses))
        paid = sum(compress(rights["payment"], (agent == name for agent in rights["agent"])))
        loses = beats(min(paid, planned), used / (1 - _NOISE))
        if planned > 0 and (used < (1 - _MUCH) * planned or loses):
            yield (
                f"{name}: it valued its lots at {amount(planned)}, but its uses of them were worth "
                f"{amount(used)}; its gates, its rivals or its later knowledge kept it from "
                "that plan"
            )


def _of_rights(simulation: MarketModel) -> Iterator[str]:
    scenario, table = simulation.setup, simulation.log.counted("rights")
    for name, auction in scenario.auctions.items():
        if not auction.sells_rights:
            continue
        here = [one == name for one in table["auction"]]
        value, doubt = (sum(compress(table[key], here)) for key in ("value", "unproved_value"))
        if doubt > _LITTLE * abs(value) + 1e-4 * scenario.storage.rating_mw:
            yield (
                f"{name}: lots worth {amount(value)} may have been undervalued by up to "
                f"{amount(doubt)}, which can change who won them; lower the bidders' gap or "
                "raise their node_limit"
            )
        learns = auction.auctioned_lots and any(
            seat.learns_after for seat in simulation.seats[name]
        )
        if learns and auction.pricing == "uniform" and auction.discloses != "all-prices":
            yield (
                f"{name}: its learners cannot see how one lot's price moves that of the others, so "
                "they will not learn to reduce demand; set discloses: all-prices"
            )
