"""The owner's own agents, contracts for lots, and the owner's accounts."""

import pytest

from building import LOSSLESS, cycle, replay, scenario, series_file, warned
from stackbid.experiments import InputError, load_scenario, run, sweep
from stackbid.experiments.runs.environments.episodes import Episodes
from stackbid.experiments.studies.tournaments.lineup import choose_players

PRICES = [10] * 12 + [50] * 12  # 1 MWh bought and sold gains 40
UNIT = LOSSLESS | {"initial_mwh": 0}  # so the whole unit gains 80, and a quarter 20


def traders(folder, *names, auctions=None, **keys):
    prices = {"spot_price": series_file(folder, "prices", PRICES)}
    return scenario({name: {"type": "trader"} for name in names}, prices, auctions, UNIT, **keys)


def lots(**keys):
    sale = {"gate": "day", "lead": "16h", "sells": "rights", "lots": 4}
    return {"lots": sale | keys, "day": {"gate": "day"}}


def test_the_owner_earns_what_its_trader_realises_less_the_running_cost(tmp_path):
    keys = traders(
        tmp_path,
        "own",
        auctions={"day": {"gate": "day", "reserve_price": 1000}},
        owner={"operates": ["own"], "running_cost_per_year": 3650},
        investment={"capital_cost": 51100},
    )
    results = run(keys)
    summary = results.summary
    assert summary["owner_revenue"] == 0
    assert summary["owner"] == pytest.approx(
        {
            "operating": 80,
            "inflow": 0,
            "running_cost": 10,
            "earnings": 70,
            "earnings_per_mw_year": 70 * 365,
        }
    )
    assert summary["investment"]["payback_years"] == pytest.approx(2)
    assert load_scenario(results.scenario).operated == {"own"}


@pytest.mark.parametrize(("pricing", "paid"), [("first-price", 90), ("second-price", 70)])
def test_an_outsider_that_beats_the_owner_pays(tmp_path, pricing, paid):
    agents = {
        "own": replay(tmp_path, "own", (70, cycle())),
        "guest": replay(tmp_path, "guest", (90, cycle())),
    }
    auctions = {"day": {"gate": "day", "pricing": pricing, "reserve_price": 20}}
    summary = run(scenario(agents, None, auctions, owner={"operates": ["own"]})).summary
    assert (summary["owner"]["earnings"], summary["owner"]["operating"]) == (paid, 0)


def test_contracts_are_paid_whatever_the_lots_are_worth_and_the_owner_uses_the_rest(tmp_path):
    auctions = lots(assigned={"guest": 1}, reserve_price=30)
    results = run(traders(tmp_path, "own", "guest", auctions=auctions, owner={"operates": ["own"]}))
    assert results.rights.set_index("agent")["lots"].to_dict() == {"guest": 1, "own": 3}
    assert results.summary["agents"]["guest"]["payoff"] == pytest.approx(20 - 30)
    assert results.summary["owner"]["earnings"] == pytest.approx(30 + 60)


def test_a_member_that_stands_aside_in_its_ring_keeps_its_contract(tmp_path):
    auctions, rings = lots(assigned={"a": 1, "b": 2}), {"ring": {"members": ["a", "b"]}}
    held = run(traders(tmp_path, "a", "b", auctions=auctions, rings=rings)).rights
    assert sorted(held["lots"] - [1, 2]) == [0, 1]


PAIR = {"coalitions.pair": {"members": ["a", "b"]}}


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"owner.operates": ["c"]}, "owner.operates: unknown agent c"),
        ({"owner.operates": ["a", "a"]}, "owner.operates: lists a twice"),
        ({"owner.running_cost_per_year": -1}, "owner.running_cost_per_year"),
        ({"owner.operates": ["a"], **PAIR}, "only a of coalitions.pair"),
        ({"owner.operates": ["a"], "agents.a.strategy": "roth-erev"}, "a.strategy: .*operates"),
        ({"owner.operates": ["a"], "rings.r": {"members": ["a", "b"]}}, "rings.r.*owner.operates"),
        ({"auctions.lots.assigned": {"a": 2, "b": 3}}, "lots.assigned: adds up to 5"),
        ({"auctions.lots.assigned": {"a": -1}}, "lots.assigned.a"),
        ({"auctions.lots.assigned": {"c": 1}}, "lots.assigned: unknown agent c"),
        ({"auctions.lots.assigned": {"a": 1}, **PAIR}, "assign them to pair"),
        ({"auctions.lots.assigned": {"a": 1}, "agents.a.bids_in": ["day"]}, "a does not enter"),
        ({"auctions.day.assigned": {"a": 1}}, "day.assigned: needs sells: rights"),
    ],
)
def test_what_does_not_fit_is_refused_with_its_key(tmp_path, overrides, words):
    with pytest.raises(InputError, match=words):
        load_scenario(traders(tmp_path, "a", "b", auctions=lots()), overrides)


@pytest.mark.parametrize("operates", [["pair"], ["a", "b"]])
def test_a_coalition_is_operated_by_its_name_or_by_all_its_members(tmp_path, operates):
    keys = traders(tmp_path, "a", "b", "c", owner={"operates": operates})
    assert load_scenario(keys, PAIR).operated == {"pair", "a", "b"}


def test_overrides_that_are_not_about_the_owner_still_work_on_a_built_in():
    assert load_scenario("battery-markets", {"days": 1, "agents.afrr": None}).operated == {
        "fcr",
        "trader",
    }
    shading = load_scenario("battery-markets", {"days": 1, "agents.trader.strategy": "roth-erev"})
    assert shading.owner is None
    assert any("without an owner" in note for note in shading.notes)


def test_a_part_of_a_scenario_keeps_only_the_contracts_and_own_agents_that_are_there(tmp_path):
    keys = traders(tmp_path, "a", "b", auctions=lots(assigned={"a": 3}), owner={"operates": ["a"]})
    results = run(load_scenario(keys).only(["b"]))
    assert results.rights["lots"].tolist() == [4]
    assert load_scenario(results.scenario).operated == set()


def test_the_owners_agents_are_no_players(tmp_path):
    loaded = load_scenario(traders(tmp_path, "own", "a", "b", owner={"operates": ["own"]}))
    assert list(choose_players(loaded, None)) == ["a", "b"]
    with pytest.raises(InputError, match=r"own: is in owner\.operates"):
        choose_players(loaded, "own,a")
    with pytest.raises(InputError, match=r"own: is in owner\.operates"):
        Episodes(loaded, "own", None, 2.0, 0)


def test_a_run_warns_of_a_tenants_loss_but_not_of_sales_that_were_none(tmp_path):
    alone = {"day": {"gate": "day", "pricing": "second-price"}}
    owned = run(traders(tmp_path, "own", auctions=alone, owner={"operates": ["own"]}))
    assert owned.summary["warnings"] == []
    free = run(traders(tmp_path, "a", auctions=lots(assigned={"a": 4}, pricing="uniform")))
    assert free.summary["warnings"] == []
    dear = run(traders(tmp_path, "a", auctions=lots(assigned={"a": 4}, reserve_price=21)))
    assert warned(dear, "a: it paid more than it realised")


def test_one_sweep_compares_running_letting_and_a_mix_by_the_owners_earnings(tmp_path):
    keys = traders(tmp_path, "own", "guest", auctions=lots(reserve_price=15))
    shares = {"run": (4, 0), "mix": (2, 2), "let": (0, 4)}
    variants = {
        name: {"auctions.lots.assigned": {"own": own, "guest": guest}}
        for name, (own, guest) in shares.items()
    }
    study = sweep(keys | {"owner": {"operates": ["own"]}}, variants=variants, jobs=1)
    assert study.runs["owner.earnings"].tolist() == pytest.approx([80, 70, 60])
    assert study.summary["best"]["figure"] == "owner.earnings"
    with pytest.raises(InputError, match="need an owner section"):
        sweep(keys, variants=variants, best_by="owner.earnings", jobs=1)
