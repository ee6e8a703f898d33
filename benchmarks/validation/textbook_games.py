"""Equilibria that theory gives, beside those that are found. See docs/validation.md."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stackbid.agents.strategies.curve import price_on
from stackbid.experiments import equilibrium, load_scenario
from stackbid.experiments.studies.equilibria.fitting import fit
from stackbid.experiments.studies.equilibria.rounds import Rounds
from stackbid.market import Auction
from stackbid.market.draws import stream

Theory = Callable[[np.ndarray], np.ndarray]
THIRD = {"agents.c": {"type": "textbook:Textbook", "stream": 3, "bids_in": ["sale"]}}
SECOND_PRICE = {"auctions.sale.pricing": "second-price"}
RESERVE = "auctions.sale.reserve_price"
COMMON = {f"agents.{name}.common": True for name in "abc"}
GRID = (np.arange(1000) + 0.5) / 1000


class Game(NamedTuple):
    """`bids` has theory's curve by player or by auction, or one for all under the key ""."""

    keys: dict[str, Any]
    bids: dict[str, Theory]
    revenue: float  # a day, in each auction


def _unequal(sign: int, v: np.ndarray) -> np.ndarray:
    return v / (1 + np.sqrt(1 + sign * 0.75 * (v / 100) ** 2))


def _above(reserve: float, v: np.ndarray) -> np.ndarray:
    return (v**2 + reserve**2) / (2 * v)


ONE_SALE = {
    "two bidders": Game({}, {"": lambda v: v / 2}, 100 / 3),
    "three bidders": Game(THIRD, {"": lambda v: 2 * v / 3}, 50),
    "second price": Game(SECOND_PRICE, {"": lambda v: v}, 100 / 3),
    "unequal bidders": Game(
        {"agents.b.top": 200}, {"a": partial(_unequal, -1), "b": partial(_unequal, 1)}, 45.9
    ),
    "reserve 25": Game({RESERVE: 25}, {"": partial(_above, 25)}, 37.5),
    "reserve 50": Game({RESERVE: 50}, {"": partial(_above, 50)}, 125 / 3),
    "reserve 75": Game({RESERVE: 75}, {"": partial(_above, 75)}, 100 / 3),
    "common value": Game(
        THIRD | COMMON | SECOND_PRICE, {"": lambda v: 2 * v / (2 + v / 100)}, 36.45
    ),
    "one bidder": Game({"agents.b": None, RESERVE: 20}, {"": lambda v: 20 + 0 * v}, 16),
}
TWO_SALES = {"two sales": Game({}, {"first": lambda v: v / 3, "second": lambda v: v / 2}, 25)}
GAINS = {1.0: 25 / 3, 0.8: 3.75, 0.5: 0.0}  # of a best reply a day, by the factor that all bid


def _prices(curve: pd.DataFrame, values: np.ndarray) -> np.ndarray:
    """-1 where it stays out."""
    points = curve[["value", "price"]].to_numpy().tolist()
    prices = (price_on(points, value) for value in values.tolist())
    return np.array([-1.0 if price is None else price for price in prices])


def exact_gain(file: Path, game: Game, curves: pd.DataFrame) -> float:
    """What best replies to the curves gain, as a share of the payoffs, in one sale.

    It integrates over the game's own distributions, and so shares nothing with the study's check.
    A state is the common value, if there is one. Given the state, signals are independent.
    """
    scenario = load_scenario(file, game.keys)
    rules, bidders = (
        scenario.auctions["sale"],
        {n: dict(a.bidder) for n, a in scenario.agents.items()},
    )
    is_common = bidders["a"]["common"]
    states = 100 * GRID[2::5] if is_common else np.zeros(1)
    signals = {name: GRID * own["top"] * (2 if is_common else 1) for name, own in bidders.items()}
    chances = {}  # by state and signal
    for name, own in signals.items():
        possible = own <= 2 * states[:, None] if is_common else np.ones((1, len(own)))
        chances[name] = possible / possible.sum(axis=1, keepdims=True)
    bid = {name: _prices(curves[curves["player"] == name], own) for name, own in signals.items()}
    prices, best, actual = np.linspace(rules.reserve_price, 200, 4001), 0.0, 0.0
    for name, own in signals.items():
        wins = np.ones((len(states), len(prices)))  # by state and price
        for rival in bidders.keys() - {name}:
            order = np.argsort(bid[rival])
            for state, chance in enumerate(chances[rival][:, order]):
                wins[state] *= np.interp(prices, bid[rival][order], chance.cumsum() - chance / 2)
        pays = wins * prices
        if rules.pricing == "second-price":
            pays = (np.diff(wins, prepend=0.0) * prices).cumsum(axis=1)
        worths = states[:, None] if is_common else own[None, :]
        payoffs = (chances[name] * worths).T @ wins - chances[name].T @ pays  # by signal and price
        best += np.maximum(payoffs.max(axis=1), 0.0).sum()
        actual += sum(
            np.interp(p, prices, row, left=0.0) for p, row in zip(bid[name], payoffs, strict=True)
        )
    return best / actual - 1


def _row(file: Path, name: str, auction: str, curves: pd.DataFrame, revenue: float) -> dict:
    """`curves` are those of one game in one auction, and `revenue` is per day."""
    game, errors = (ONE_SALE | TWO_SALES)[name], []
    scenario = load_scenario(file, game.keys)
    for player, agent in scenario.agents.items():
        own, least = dict(agent.bidder), scenario.auctions[auction].reserve_price
        top = own["top"] * (2 if own["common"] else 1)
        values = least + GRID * (top - least)
        theory = game.bids.get(player) or game.bids.get(auction) or game.bids[""]
        found = np.maximum(_prices(curves[curves["player"] == player], values), 0.0)
        errors.append(np.sqrt(np.mean((found - theory(values)) ** 2)) / top)
    return {
        "game": name if name in ONE_SALE else f"{name}, {auction}",
        "curve's error %": 100 * max(errors),
        "revenue": revenue,
        "in theory": game.revenue,
        "exact gain %": 100 * exact_gain(file, game, curves) if name in ONE_SALE else None,
    }


def solved(stem: str, games: dict[str, Game], folder: Path, **options: Any) -> pd.DataFrame:
    """The games are variants of one study, so that they share their valuations."""
    file, rows = folder / f"{stem}.yaml", []
    results = equilibrium(file, variants={n: game.keys for n, game in games.items()}, **options)
    means = results.means.set_index(["variant", "figure"])["mean"] / results.scenario["days"]
    for (name, auction), curves in results.curves.groupby(["variant", "auction"], sort=False):
        gains = results.exploitability[results.exploitability["variant"] == name]
        shares = 100 * gains[["gain", "gain_high"]].clip(lower=0).sum() / gains["payoff"].sum()
        checked = {"checked gain %": shares["gain"], "at most %": shares["gain_high"]}
        row = _row(file, name, auction, curves, means[name, f"auctions.{auction}.revenue"])
        rows.append(row | checked | {"verdict": gains["verdict"].iloc[0]})
    return pd.DataFrame(rows)


def _draws(seeds: range, days: int) -> np.ndarray:
    """By day and stream, the numbers that the bidders draw in runs under these seeds."""
    keys = [int(stream(seed, "ties").integers(2**62)) for seed in seeds]
    moments = [(key, 1440 * day) for key in keys for day in range(days)]
    return np.array([[np.random.default_rng([*m, s]).random() for s in range(4)] for m in moments])


def _fitted(rules: Auction, values: np.ndarray, worths: np.ndarray) -> pd.DataFrame:
    names, bids = tuple("abc"[: values.shape[1]]), values[..., None]
    fitted = fit(Rounds(rules, names, bids, bids, worths[..., None], np.arange(len(bids))), names)
    rows = [
        (name, *point)
        for name, own in zip(names, values.T, strict=True)
        for point in fitted[name][0].points(np.nanmax(own))
    ]
    return pd.DataFrame(rows, columns=["player", "value", "price"])


def _bids(curves: pd.DataFrame, values: np.ndarray) -> np.ndarray:
    """By day and bidder."""
    columns = zip("abc", np.nan_to_num(values, nan=-1.0).T, strict=False)
    return np.column_stack([_prices(curves[curves["player"] == n], own) for n, own in columns])


def _one_sale_by_hand(file: Path, name: str, searched: np.ndarray, fresh: np.ndarray) -> dict:
    scenario = load_scenario(file, ONE_SALE[name].keys)
    rules, bidders = scenario.auctions["sale"], [dict(a.bidder) for a in scenario.agents.values()]

    def values_and_worths(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        own = draws[:, 1 : len(bidders) + 1] * [bidder["top"] for bidder in bidders]
        if not bidders[0]["common"]:
            return own, own
        return 2 * own * draws[:, :1], np.broadcast_to(100 * draws[:, :1], own.shape)

    curves = _fitted(rules, *values_and_worths(searched))
    prices = np.sort(_bids(curves, values_and_worths(fresh)[0]), axis=1)
    paid = prices[:, -1 if rules.pricing == "first-price" else -2]
    return _row(file, name, "sale", curves, np.mean(paid * (prices[:, -1] >= rules.reserve_price)))


def _two_sales_by_hand(file: Path, searched: np.ndarray, fresh: np.ndarray) -> Iterator[dict]:
    """The highest value wins the first sale. A loser of it meets the lower of its two rivals."""

    def losers(values: np.ndarray) -> np.ndarray:
        return np.where(values == values.max(axis=1, keepdims=True), np.nan, values)

    rules, values, later_values = Auction(gate="day"), 100 * searched[:, 1:], 100 * fresh[:, 1:]
    second = _fitted(rules, losers(values), losers(values))
    prices = _bids(second, values)
    would_win = prices > prices.min(axis=1, keepdims=True)
    first = _fitted(rules, values, np.where(would_win, prices, values))
    yield _row(file, "two sales", "first", first, _bids(first, later_values).max(axis=1).mean())
    revenue = _bids(second, losers(later_values)).max(axis=1).mean()
    yield _row(file, "two sales", "second", second, revenue)


def by_hand(folder: Path, seeds: int, **_: Any) -> pd.DataFrame:
    """The study's fit alone, on the same draws. Worths and revenues are worked out, not run."""
    file = folder / "one-sale.yaml"
    days = load_scenario(file).period.days
    draws = _draws(range(seeds), days), _draws(range(seeds, 2 * seeds), days)
    rows = [_one_sale_by_hand(file, name, *draws) for name in ONE_SALE]
    return pd.DataFrame([*rows, *_two_sales_by_hand(folder / "two-sales.yaml", *draws)])


def myerson(folder: Path, **options: Any) -> pd.DataFrame:
    vary = {RESERVE: [0, 25, 50, 75]}
    results = equilibrium(folder / "one-sale.yaml", vary, best_by="owner_revenue", **options)
    return pd.json_normalize(results.summary["best"])


def replies(folder: Path, **options: Any) -> pd.DataFrame:
    variants = {
        f"shade:{factor}": {
            f"agents.{n}.strategy": {"type": "shade", "factor": factor} for n in "ab"
        }
        for factor in GAINS
    }
    results = equilibrium(folder / "one-sale.yaml", variants=variants, iterations=0, **options)
    table = results.exploitability.set_index(["variant", "player", "verdict"])
    table = table / results.scenario["days"]
    return table.assign(in_theory=np.repeat(list(GAINS.values()), 2)).reset_index()


PARTS = {
    "by-hand": by_hand,
    "one-sale": partial(solved, "one-sale", ONE_SALE),
    "two-sales": partial(solved, "two-sales", TWO_SALES),
    "replies": replies,
    "myerson": myerson,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds one-sale.yaml and two-sales.yaml")
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--out", type=Path, help="a folder for the study's results")
    options = vars(parser.parse_args())
    part = PARTS[options.pop("part")]
    print(
        part(options.pop("folder").resolve(), **options, report=False)
        .round(2)
        .to_string(index=False)
    )
