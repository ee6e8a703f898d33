"""The book under any mix of bands, hold-backs, firm awards and lots, with no solver."""

import numpy as np
import pytest

from building import DAY
from stackbid.market import Book, Window
from stackbid.market.auction import Offers
from stackbid.market.holdings import Access
from stackbid.physics import Profile, Storage

WINDOW, AGENTS, NOISE = Window(0, 24, 1), ("a", "b", "c"), 1e-4
SPAN = WINDOW.span


def new_book(rng, efficiency):
    unit = Storage(
        charge_mw=4,
        discharge_mw=6,
        energy_mwh=20,
        initial_mwh=float(rng.choice([5, 10])),
        charge_efficiency=efficiency,
        discharge_efficiency=efficiency,
        max_cycles_per_day=[None, 0.15, 0.4][rng.integers(3)],
    )
    return Book(unit, DAY, np.zeros(24))


def wish(rng, schedule):
    """A neutral move between two hours, of a size that often does not fit, and maybe a band."""
    unit, action, (here, there) = schedule.storage, np.zeros(24), rng.choice(6, 2, False)
    action[here] = rng.choice([-1, 1]) * rng.choice([0.1, 0.5, 1, 3])
    stored = unit.stored_mw(schedule.net_mw)[there] - schedule.shift_mwh(action)[-1]
    net = stored / unit.charge_efficiency if stored > 0 else stored * unit.discharge_efficiency
    action[there] = net - schedule.net_mw[there]
    return Profile.of(action, *rng.choice([0, 0, 0, 0.3], 2), reserve_hours=1.0)


def sell_lots(rng, book):
    room = book.holdings.open_room(book.schedule(), SPAN, Access(offers=Offers(power=0.7)))
    book.holdings.sell_lots(str(rng.choice(AGENTS)), SPAN, room * rng.choice([0.25, 0.5]))


@pytest.mark.parametrize("seed", range(25))
def test_no_award_takes_what_another_holds(seed):
    rng = np.random.default_rng(seed)
    book, firm, awards = new_book(rng, float(rng.choice([1, 0.8]))), [], 0
    holdings = book.holdings
    for _ in range(150):
        who, event, before = str(rng.choice(AGENTS)), rng.random(), book.schedule()
        if event < 0.03:
            sell_lots(rng, book)
        elif event < 0.06 and who in holdings.holders(SPAN):
            holdings.release_lots(who, SPAN, rng.random(24) < 0.5)
        offers = Offers(power=float(rng.choice([1, 0.6])), energy=float(rng.choice([1, 0.4])))
        access = Access(who, of_lots=True) if rng.random() < 0.3 else Access(who, offers)
        profile, lots = wish(rng, before), {name: holdings.lots(name, SPAN) for name in AGENTS}
        fault = book.fault(WINDOW, profile, access=access)
        assert (fault is None) == (book.on_offer(SPAN, access).first_fault(profile) is None)
        if fault:
            continue
        book.add(WINDOW, profile, access=access)
        after, awards = book.schedule(), awards + 1
        held = sum(holdings.lots(name, SPAN) for name in AGENTS)
        assert (after.room - held >= -NOISE).all()
        for name in set(AGENTS) - {who}:
            assert (holdings.lots(name, SPAN) == lots[name]).all()
        if not lots[who].any():
            unit, sides = book.storage, np.array([[1], [-1]])
            share = offers.power * np.array([[unit.charge_mw], [unit.discharge_mw]])
            most = np.maximum(share, sides * before.net_mw)
            assert (sides * after.net_mw <= most + NOISE).all()
            ways = np.array([[unit.highest_mwh - unit.start_mwh], [unit.start_mwh]])
            most = np.maximum(offers.energy * ways, sides * (before.level_mwh - unit.start_mwh))
            assert (sides * (after.level_mwh - unit.start_mwh) <= most + NOISE).all()
            for _, sign, net_mw in (award for award in firm if award[0] != who):
                least = np.minimum(sign * net_mw, sign * before.net_mw)
                assert (sign * after.net_mw >= least - NOISE).all()
        if who == "c" and rng.random() < 0.2:
            holdings.make_firm(who, after, SPAN, profile.action_mw)
            firm.append((who, np.sign(profile.action_mw), after.net_mw))
    assert awards > 5


@pytest.mark.parametrize("seed", range(30))
def test_lots_of_a_lossless_unit_are_as_good_as_a_unit_of_their_size(seed):
    rng = np.random.default_rng(seed)
    book, share, fitting = new_book(rng, 1.0), float(rng.choice([0.25, 0.5])), 0
    book.holdings.sell_lots("a", SPAN, share * book.schedule().room)
    sizes = {"charge_mw", "discharge_mw", "energy_mwh", "initial_mwh"}
    small = {key: share * value for key, value in book.storage if key in sizes}
    own = Book(book.storage.model_copy(update=small), DAY, np.zeros(24)).schedule()
    for _ in range(80):
        theirs = wish(rng, book.schedule())
        if not book.fault(WINDOW, theirs, access=Access("b")):
            book.add(WINDOW, theirs, access=Access("b"))
            book.holdings.make_firm("b", book.schedule(), SPAN, theirs.action_mw)
        mine, use = wish(rng, own), Access("a", of_lots=True)
        assert (book.fault(WINDOW, mine, access=use) is None) == (own.first_fault(mine) is None)
        if own.first_fault(mine) is None:
            book.add(WINDOW, mine, access=use)
            own, fitting = own.plus(mine), fitting + 1
    assert fitting > 3


@pytest.mark.parametrize("seed", range(20))
def test_holders_that_net_against_each_other_keep_their_own_cycles(seed):
    rng = np.random.default_rng(seed)
    unit = new_book(rng, 1.0).storage.model_copy(update={"max_cycles_per_day": 0.3})
    book, fitting = Book(unit, DAY, np.zeros(24)), 0
    sizes = {"charge_mw", "discharge_mw", "energy_mwh", "initial_mwh"}
    third = unit.model_copy(update={key: value / 3 for key, value in unit if key in sizes})
    own, lot = {name: Book(third, DAY, np.zeros(24)) for name in "ab"}, book.schedule().room / 3
    for name in own:
        book.holdings.sell_lots(name, SPAN, lot)
    for who in rng.choice(AGENTS, 150).tolist():
        profile = Profile.of(wish(rng, book.schedule()).action_mw)
        access = Access(who, of_lots=who in own)
        fault = book.fault(WINDOW, profile, access=access)
        if who in own:
            assert (fault is None) == (own[who].fault(WINDOW, profile) is None)
        if fault is None:
            book.add(WINDOW, profile, access=access)
        if fault is None and who in own:
            own[who].add(WINDOW, profile)
            fitting += 1
    assert fitting > 10
