"""The game that strategies play against each other."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...errors import InputError
from ...results.of_studies import TournamentResults
from ...results.verdicts import basis_of, lacks_intervals
from ..basics.canvas import Where, figure_of, panels
from ..basics.labels import heading
from ..basics.matrix import draw_matrix, frame_cell, name_cells
from ..basics.scales import Scale, money_scale
from ..basics.style import GROUND, PAGE, literal, width_for
from ..basics.words import Words
from .study import on_intervals, opened_study, setting

Tournament = TournamentResults | str | Path

_OF_A_PLAYER = ("payoff", "payoff_low", "payoff_high", "regret")


def payoff_table(
    tournament: Tournament, row: str | None = None, column: str | None = None, *, ax: Where = None
) -> Figure:
    """Two players' payoffs and 95% intervals, with best replies bold and pure equilibria framed.

    The frame is dashed where the runs do not settle the equilibrium. By default the players are
    the two whose payoffs vary most. Any others are held at the assignment with least regret: an
    equilibrium, if there is one.
    """
    results = opened_study(tournament, TournamentResults)
    players, names = results.summary["players"], results.summary["strategies"]
    stakes = {
        player: np.nan_to_num(results.payoffs[f"payoff.{player}"].std()) for player in players
    }
    busiest = sorted(players, key=lambda player: -stakes[player])
    left = [player for player in busiest if player not in (row, column)][
        : [row, column].count(None)
    ]
    spare = (player for player in players if player in left)
    pair = [row or next(spare, ""), column or next(spare, "")]
    if len(set(pair) & set(players)) < 2:
        raise InputError(f"payoff_table: needs two different players out of {', '.join(players)}")
    table, held = _slice(results, pair)
    cells = table.set_index([f"strategy.{player}" for player in pair])
    cells = cells.reindex(pd.MultiIndex.from_product([names, names]))
    payoffs, lows, highs, regrets = (
        cells[[f"{kind}.{player}" for player in pair]].to_numpy(float) for kind in _OF_A_PLAYER
    )
    words, basis = Words(results.scenario), basis_of(results.summary)
    scale = money_scale(payoffs, words)
    texts = _with_margins(payoffs, np.fmax(highs - payoffs, payoffs - lows), scale)
    lacking = any(lacks_intervals(table, f"payoff.{p}", f"payoff_low.{p}") for p in pair)
    spread = on_intervals("±", basis.size, lacking, basis.unit)
    count, stable = len(names), cells["equilibrium"].fillna(False).to_numpy(bool)
    frames = "framed: pure equilibrium" if stable.any() else "no pure equilibrium found here"
    unsettled = np.zeros_like(stable)
    if "settled" in cells:  # format 1 does not say
        unsettled = ~cells["settled"].fillna(True).to_numpy(bool)
    dashes = [f"dashed: not settled by the {basis.unit}s"] * bool(unsettled.any())
    note = "\n".join([*spread, f"bold: best reply; {frames}", *dashes, *_mixed(results), *held])
    width = width_for(names) if count <= (3 if basis.size > 1 else 4) else PAGE
    with panels(ax, results.summary, table, [0.8 + 0.42 * count], width, note=note) as axes:
        (panel,) = axes
        panel.pcolormesh(np.zeros((count, count)), fc="none", ec=GROUND, lw=0.5, clip_on=False)
        for cell, own in enumerate(texts):
            y, x = divmod(cell, count)
            for text, regret, drop in zip(own, regrets[cell], (0.3, 0.7), strict=True):
                weight = "bold" if regret == 0 else "normal"
                panel.text(
                    x + 0.5, y + drop, text or "–", ha="center", va="center", size=7, weight=weight
                )
            if stable[cell]:
                frame_cell(panel, y, x, sure=not unsettled[cell])
        name_cells(panel, *[[setting(name) for name in names]] * 2)
        panel.invert_yaxis()
        panel.set_ylabel(literal(f"{words.agent(pair[0])} (upper number)"))
        panel.set_xlabel(literal(f"{words.agent(pair[1])} (lower number)"))
        heading(panel, scale.label("Payoff"))
    return figure_of(axes)


def regret(tournament: Tournament, *, ax: Where = None) -> Figure:
    """What each player would gain by its best reply, averaged over all that its rivals play."""
    results = opened_study(tournament, TournamentResults)
    players, names = results.summary["players"], results.summary["strategies"]
    table = results.regret[["player", "strategy", "regret"]]
    grid = table.pivot(index="strategy", columns="player", values="regret")
    width = PAGE if len(players) > 3 else width_for(names)
    note = f"from mean payoffs over {basis_of(results.summary)}; no interval"
    with panels(ax, results.summary, table, [0.6 + 0.3 * len(names)], width, note=note) as axes:
        (panel,) = axes
        values, words = (
            grid.reindex(index=names, columns=players).to_numpy(float),
            Words(results.scenario),
        )
        draw_matrix(panel, values, "Mean regret", money_scale(values, words))
        name_cells(
            panel, [words.agent(player) for player in players], [setting(name) for name in names]
        )
        panel.invert_yaxis()
        panel.set(xlabel="Player", ylabel="Strategy")
    return figure_of(axes)


def _with_margins(means: np.ndarray, margins: np.ndarray, scale: Scale) -> list[list[str]]:
    """An exact mean has no margin, and a margin too small for the digits is rounded up."""
    mean_texts, margin_texts = np.reshape(scale.texts([means, margins]), (2, -1)).tolist()
    texts = []
    for mean, margin, size in zip(mean_texts, margin_texts, margins.ravel(), strict=True):
        if not round(size, 8) > 0:
            texts.append(mean)
        elif margin.strip("0."):
            texts.append(f"{mean} ± {margin}")
        else:
            texts.append(f"{mean} ± {margin[:-1]}1")
    return np.reshape(texts, means.shape).tolist()


def _mixed(results: TournamentResults) -> list[str]:
    """Words for the mixed equilibria, which have no cell to frame."""
    found = results.equilibria.drop_duplicates("equilibrium")
    mixed = found[found["kind"] == "mixed"]
    if mixed.empty or "settled" not in mixed:
        return []
    unsettled = int((~mixed["settled"]).sum())
    return [f"mixed equilibria: {len(mixed)}" + f" ({unsettled} not settled)" * bool(unsettled)]


def _slice(results: TournamentResults, pair: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """The rows in which only the pair's strategies differ, and words for what the others play."""
    payoffs, players, words = results.payoffs, results.summary["players"], Words(results.scenario)
    regrets = payoffs[[f"regret.{player}" for player in players]].to_numpy(float)
    anchor = payoffs.iloc[int(np.nan_to_num(regrets.max(axis=1), nan=np.inf).argmin())]
    held = {player: anchor[f"strategy.{player}"] for player in players if player not in pair}
    for player, strategy in held.items():
        payoffs = payoffs[payoffs[f"strategy.{player}"] == strategy]
    columns = [f"strategy.{player}" for player in players]
    columns += [f"{kind}.{player}" for kind in _OF_A_PLAYER for player in pair]
    columns += [name for name in ("equilibrium", "settled") if name in payoffs]
    return payoffs[columns], [f"{words.agent(p)} plays {setting(s)}" for p, s in held.items()]
